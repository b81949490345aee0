import { count } from "../../../render/units.js";
import type { PurgeCriteria } from "../../../servers/hammerhead/media.js";
import { defineStep, type StepResult } from "../../kit/step.js";

const deleted = (files: number, noun: string): StepResult => ({
  note: `${count(files, noun)} deleted.`,
  idle: files === 0,
});

export const expireLocal = defineStep<{ before: number; largerThan?: number | undefined; keepProfiles: boolean }>({
  name: "media.expire-local",
  doing: "Purging local media",
  repeatable: true,
  check: () => "media usage",
  run: async ({ server }, criteria) => deleted(await server.use("mediaExpiry").purgeLocal(criteria), "local file"),
});

export const expireRemote = defineStep<{ before: number }>({
  name: "media.expire-remote",
  doing: "Purging remote media",
  repeatable: true,
  check: () => undefined,
  run: async ({ server }, criteria) => deleted(await server.use("mediaExpiry").purgeRemote(criteria), "remote file"),
});

/** With no cut-off in time, a second call would also take what was uploaded after the first. */
export const purgeByKind = defineStep<PurgeCriteria>({
  name: "media.purge",
  doing: "Purging media",
  repeatable: false,
  check: () => undefined,
  async run({ server }, criteria) {
    const { deleted: files, failed } = await server.use("mediaPurge").purge(criteria);
    return {
      ...deleted(files, "file"),
      problem:
        failed > 0 ? `${count(failed, "file")} could not be deleted; the server's log has the cause.` : undefined,
    };
  },
});

/** The steps that quarantine or release all the files of one user or room. */
import pMap from "p-map";
import { count } from "../../../render/units.js";
import { collect, LOOKUPS } from "../../../servers/calls/paging.js";
import { type MediaId, mxcOf } from "../../../servers/media-contracts.js";
import type { Server } from "../../../servers/server.js";
import type { MediaFile } from "../../../servers/synapse/media/files.js";
import type { Step } from "../../../store/records.js";
import { defineStep, type StepDefinition, type StepResult } from "../../kit/step.js";
import { filesDone } from "../removal/files-done.js";
import { fetchIfAbsent } from "./stop-file.js";

/** Checking a room's files takes a call for each, before and after. */
export const MAX_CHECKED_FILES = 2_000;

export const FETCHED_FIRST = "The server had to fetch what it did not hold, as it cannot quarantine it otherwise.";

/** All the files of one user or of one room. */
export type Scope = { userId: string } | { roomId: string };

const listCommand = (scope: Scope): string =>
  "userId" in scope ? `media list --user ${scope.userId}` : `media list --room ${scope.roomId}`;

/** A quarantine, and its lifting, reach every file of the same content. */
export const contentOf = (file: MediaFile): string => (file.sha256 ? `sha256 ${file.sha256}` : mxcOf(file));

/** The files that the server holds, and the number that it only has an address for. */
async function survey(server: Server, scope: Scope): Promise<{ files: MediaFile[]; absent: number }> {
  const list = server.use("mediaList");
  if ("userId" in scope) return { files: await collect(list.ofUser(scope.userId, { reverse: true })), absent: 0 };
  const found = await pMap(await list.inRoom(scope.roomId), (id) => server.use("mediaInfo").find(id), LOOKUPS);
  const files = found.flatMap((file) => file ?? []);
  return { files, absent: found.length - files.length };
}

async function quarantinedIn(server: Server, scope: Scope): Promise<MediaId[]> {
  return (await survey(server, scope)).files.filter((file) => file.quarantinedBy);
}

const reversible: NonNullable<StepDefinition<Scope, string[]>["reversible"]> = {
  read: async ({ server }, scope) => (await quarantinedIn(server, scope)).map(mxcOf).sort(),
  restore: (scope, before) => releaseAll({ scope, except: before }),
};

/** Reports what the server's records show afterwards, since its own count takes in identical files elsewhere. */
async function outcomeIn(server: Server, scope: Scope): Promise<StepResult> {
  const { files, absent } = await survey(server, scope);
  const open = files.filter((file) => !file.quarantinedBy);
  const safe = open.filter((file) => file.protected).length;
  const left = [
    safe > 0 && count(safe, "protected file"),
    open.length > safe && count(open.length - safe, "newer file"),
    absent > 0 && `${count(absent, "file")} that the server does not have and could not fetch`,
  ].filter(Boolean);
  return {
    note:
      files.length + absent > 0
        ? `${count(files.length - open.length, "file")} in quarantine.`
        : "No files to quarantine.",
    counts: [{ phrase: "{} in quarantine", noun: "file", of: files.length - open.length }],
    covers: files.map(contentOf),
    problem: left.length > 0 ? `Not quarantined: ${left.join(", ")}.` : undefined,
  };
}

/** Needs the capability `mediaQuarantine`. */
export const quarantineUserMedia: (input: { userId: string }) => Step = defineStep<{ userId: string }, string[]>({
  name: "media.quarantine-user",
  aspect: "files",
  doing: "Quarantining their media",
  repeatable: true,
  check: listCommand,
  async run({ server }, scope) {
    await server.use("mediaQuarantine").ofUser(scope.userId);
    return outcomeIn(server, scope);
  },
  reversible,
});

export const quarantineRoomMedia = defineStep<{ roomId: string }, string[]>({
  name: "media.quarantine-room",
  aspect: "files",
  doing: "Quarantining the room's media",
  repeatable: true,
  check: listCommand,
  async run({ server }, scope) {
    const ids = await server.use("mediaList").inRoom(scope.roomId);
    const fetched = await pMap(ids, (id) => fetchIfAbsent(server, id), LOOKUPS);
    await server.use("mediaQuarantine").inRoom(scope.roomId);
    return { ...(await outcomeIn(server, scope)), remark: fetched.includes(true) ? FETCHED_FIRST : undefined };
  },
  reversible,
});

/** For a room whose files cannot be read one by one. */
export const quarantineRoomMediaUnchecked = defineStep<{ roomId: string }>({
  name: "media.quarantine-room-unchecked",
  aspect: "files",
  doing: "Quarantining the room's media",
  repeatable: true,
  check: listCommand,
  async run({ server }, { roomId }) {
    const served = async (ids: MediaId[]): Promise<number> =>
      (await pMap(ids, (id) => server.use("mediaDelivery").serves(id), LOOKUPS)).filter(Boolean).length;
    const ids = await server.use("mediaList").inRoom(roomId);
    // Asking for the remote ones makes the server fetch them.
    await served(ids.filter(({ origin }) => origin !== server.serverName));
    const reached = await server.use("mediaQuarantine").inRoom(roomId);
    if (ids.length > MAX_CHECKED_FILES) {
      return {
        note: `The server counts ${count(reached, "file")}.`,
        remark: "So many files were not checked one by one.",
      };
    }
    const open = await served(ids);
    return {
      ...filesDone(ids.length - open, "can no longer be downloaded"),
      problem: open > 0 ? `${count(open, "file")} can still be downloaded, being protected.` : undefined,
    };
  },
});

export const releaseAll: (input: { scope: Scope; except: string[] }) => Step = defineStep<{
  scope: Scope;
  except: string[];
}>({
  name: "media.release-all",
  aspect: "files",
  describe: () => "The files that it quarantined can be downloaded, and so can identical ones",
  doing: "Releasing the files",
  repeatable: true,
  check: ({ scope }) => listCommand(scope),
  async run({ server }, { scope, except }) {
    const kept = new Set(except);
    const files = (await quarantinedIn(server, scope)).filter((file) => !kept.has(mxcOf(file)));
    for (const file of files) await server.use("mediaQuarantine").set(file, false);
    return filesDone(files.length, "released");
  },
});

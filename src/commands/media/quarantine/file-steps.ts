import { type MediaId, mxcOf } from "../../../servers/media-contracts.js";
import type { Step } from "../../../store/records.js";
import { defineSetting, defineStep, StepFailure } from "../../kit/step.js";
import { type ChosenFile, requireFile } from "../each-file.js";
import { contentOf, FETCHED_FIRST } from "./scope-steps.js";
import { fetchIfAbsent, stopFile } from "./stop-file.js";

const setQuarantined = defineSetting<MediaId, boolean>({
  name: "media.quarantined",
  aspect: "files",
  describe: (quarantined) => (quarantined ? "In quarantine" : "Can be downloaded, and so can identical files"),
  doing: "Changing the quarantine",
  check: (id) => `media show ${mxcOf(id)}`,
  async read(server, id) {
    const file = await (id.origin === server.serverName ? requireFile(server, id) : server.use("mediaInfo").find(id));
    return file?.quarantinedBy !== undefined;
  },
  async write(server, id, quarantined) {
    const fetched = quarantined && (await fetchIfAbsent(server, id));
    await server.use("mediaQuarantine").set(id, quarantined);
    const file = await server.use("mediaInfo").find(id);
    if (!file) throw new StepFailure(`${server.slug} could not fetch it, and can quarantine only what it holds.`);
    return { covers: [contentOf(file)], remark: fetched ? FETCHED_FIRST : undefined };
  },
});

const requestQuarantined = defineStep<{ id: MediaId; quarantined: boolean }>({
  name: "media.quarantined-unchecked",
  aspect: "files",
  doing: "Changing the quarantine",
  repeatable: true,
  check: ({ id, quarantined }) => `media ${quarantined ? "quarantine" : "unquarantine"} ${mxcOf(id)}`,
  async run({ server }, { id, quarantined }) {
    if (!quarantined) {
      await server.use("mediaQuarantine").set(id, false);
      if (await server.use("mediaDelivery").serves(id)) return undefined;
      throw new StepFailure("It still cannot be downloaded, so the server probably has no such file.");
    }
    const outcome = await stopFile(server, id);
    if (outcome === "served") throw new StepFailure("It can still be downloaded, so it is probably protected.");
    const doubt = "It could not be downloaded before either: it was in quarantine already, or there is no such file.";
    return { problem: outcome === "absent" ? doubt : undefined };
  },
});

export const fileStep =
  (quarantined: boolean) =>
  ({ id, file, unfetched }: ChosenFile): Step =>
    file || unfetched ? setQuarantined(id, quarantined) : requestQuarantined({ id, quarantined });

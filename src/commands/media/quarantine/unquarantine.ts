import type { Step } from "../../../store/records.js";
import { change } from "../../kit/command.js";
import { proposeForFiles } from "../each-file.js";
import { fileStep } from "./file-steps.js";
import { releaseAll, type Scope } from "./scope-steps.js";
import { namesUsers, proposeForRooms, proposeForUsers, quarantineTargets, refuseMixture } from "./targets.js";

export const unquarantine = change({
  name: "media unquarantine",
  aliases: ["media release"],
  summary: "Let quarantined files be downloaded again",
  notes: "Identical files are released too. A release by --user or --room needs approval, and cannot be undone.",
  risk: "write",
  needs: ["mediaQuarantine"],
  params: { ...quarantineTargets, room: { ...quarantineTargets.room, needs: "mediaInfo" as const } },
  examples: ["media unquarantine mxc://example.com/abc123", "media unquarantine --user @bob:example.com"],
  async plan(context) {
    const { args } = context;
    refuseMixture(args);
    if (!namesUsers(args) && args.room.length === 0) {
      return proposeForFiles(context, { verb: "Release", did: "Released", skip: () => false, step: fileStep(false) });
    }
    const wording = { verb: "Release the media of", did: "Released the media of" };
    const step = (scope: Scope): Step => releaseAll({ scope, except: [] });
    const propose = namesUsers(args) ? proposeForUsers : proposeForRooms;
    const proposal = await propose(context, wording, step);
    return { ...proposal, destructive: true, warning: "Every file is released, whoever quarantined it and why." };
  },
});

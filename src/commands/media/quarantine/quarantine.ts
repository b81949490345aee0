import { RoleTooLow } from "../../../language/refusal.js";
import { mxcOf } from "../../../servers/media-contracts.js";
import { change, reaches } from "../../kit/command.js";
import type { Context } from "../../kit/context.js";
import type { Proposal } from "../../kit/proposal.js";
import { proposeForFiles } from "../each-file.js";
import { filesByUploader, type OwnedFile } from "../room-files.js";
import { nameCopies, operatorsCopies, warnOfCopies } from "./copies.js";
import { fileStep } from "./file-steps.js";
import {
  MAX_CHECKED_FILES,
  quarantineRoomMedia,
  quarantineRoomMediaUnchecked,
  quarantineUserMedia,
} from "./scope-steps.js";
import {
  namesUsers,
  proposeForRooms,
  proposeForUsers,
  type QuarantineContext,
  quarantineTargets,
  refuseMixture,
} from "./targets.js";

/** The server stops a room's files all at once, so a protected uploader among them cannot be skipped. */
async function proposeRoomQuarantine(
  context: QuarantineContext,
  wording: Pick<Proposal, "verb" | "did">,
): Promise<Proposal> {
  const { server } = context;
  const touches: OwnedFile[] = [];
  const proposal = await proposeForRooms(context, wording, async (scope) => {
    if (await server.lacks("mediaInfo")) return quarantineRoomMediaUnchecked(scope);
    const ids = await server.use("mediaList").inRoom(scope.roomId);
    if (ids.length > MAX_CHECKED_FILES) return quarantineRoomMediaUnchecked(scope);
    touches.push(...(await filesByUploader(server, ids)));
    return quarantineRoomMedia(scope);
  });
  return { ...proposal, touches };
}

function proposeQuarantine(context: QuarantineContext): Promise<Proposal> {
  const { args } = context;
  const wording = { verb: "Quarantine the media of", did: "Quarantined the media of" };
  if (namesUsers(args)) return proposeForUsers(context, wording, quarantineUserMedia);
  if (args.room.length > 0) return proposeRoomQuarantine(context, wording);
  return proposeForFiles(context, {
    verb: "Quarantine",
    did: "Quarantined",
    skip: ({ file }) => file?.protected && !file.quarantinedBy && "protected, until media unprotect lifts that",
    step: fileStep(true),
    unfetchedToo: true,
  });
}

/** Another operator's file has their protection also where only its content is aimed at. */
async function guardingCopies(
  { server, steward, role, requester }: Context<unknown>,
  proposal: Proposal,
): Promise<Proposal> {
  const others = steward.guarded().operators.filter((userId) => userId !== requester);
  const here = proposal.targets.filter((target) => target.server === server.slug);
  const copies = await operatorsCopies(server, others, here);
  // The guard would refuse this too, but could not say what the operator has to do with it.
  if (copies.length > 0 && !reaches(role, "admin")) {
    throw new RoleTooLow(`That would also stop ${nameCopies(copies)}. An operator's file needs the admin role.`);
  }
  const touched = copies.map((file): OwnedFile => ({ kind: "other", id: mxcOf(file), owner: file.uploader }));
  return {
    ...proposal,
    touches: [...(proposal.touches ?? []), ...touched],
    details: async (targets) => [
      ...((await proposal.details?.(targets)) ?? []),
      "Identical files stop too, whoever uploaded them.",
      ...warnOfCopies(copies),
    ],
  };
}

export const quarantine = change({
  name: "media quarantine",
  summary: "Stop files from being downloaded",
  notes:
    "The files stay on disk. Identical files are quarantined too, whoever uploaded them; protected ones are not. The server first fetches a remote file that it does not hold yet.",
  risk: "write",
  moderatorBulk: true,
  needs: ["mediaQuarantine"],
  params: quarantineTargets,
  examples: [
    "media quarantine mxc://example.com/abc123",
    "media quarantine --user @bad:example.com",
    "media quarantine --room #spam:example.com",
  ],
  async plan(context) {
    refuseMixture(context.args);
    return guardingCopies(context, await proposeQuarantine(context));
  },
});

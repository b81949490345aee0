import { roomRef, userRef } from "../../../language/ids.js";
import { repeatedFlag, type Values } from "../../../language/params.js";
import { Refusal, RoleTooLow } from "../../../language/refusal.js";
import { count } from "../../../render/units.js";
import type { Account, Room } from "../../../servers/contracts.js";
import { type MediaId, mxcOf } from "../../../servers/media-contracts.js";
import type { Step } from "../../../store/records.js";
import { change, reaches } from "../../kit/command.js";
import type { Context } from "../../kit/context.js";
import type { Proposal } from "../../kit/proposal.js";
import { identifyRoom } from "../../kit/replies/room-names.js";
import { proposeEach, type Treatment } from "../../kit/selection/each.js";
import { selectRooms } from "../../kit/selection/each-room.js";
import { introduceUser, selectUsers } from "../../kit/selection/each-user.js";
import { refuseColumn } from "../../kit/selection/uploaded-list.js";
import { defineSetting, defineStep, StepFailure } from "../../kit/step.js";
import { type Chosen, fileSelectors, proposeForFiles, requireFile } from "../each-file.js";
import { filesByUploader, type Upload } from "../room-files.js";
import { nameCopies, operatorsCopies, warnOfCopies } from "./copies.js";
import { fetchIfAbsent, stopFile } from "./stop-file.js";
import {
  contentOf,
  FETCHED_FIRST,
  MAX_CHECKED_FILES,
  quarantineRoomMedia,
  quarantineRoomMediaUnchecked,
  quarantineUserMedia,
  releaseAll,
  type Scope,
} from "./sweeps.js";

export { quarantineUserMedia };

const setQuarantined = defineSetting<MediaId, boolean>({
  name: "media.quarantined",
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

const stepFor =
  (quarantined: boolean) =>
  ({ id, file, unfetched }: Chosen): Step =>
    file || unfetched ? setQuarantined(id, quarantined) : requestQuarantined({ id, quarantined });

const params = {
  ...fileSelectors,
  user: repeatedFlag(userRef, "every file that this user uploaded", { selects: true }),
  room: repeatedFlag(roomRef, "every file in this room's unencrypted messages", { selects: true }),
};

function refuseMixture({ files, user, room, column }: Values<typeof params>): void {
  if (user.length + room.length > 0) refuseColumn({ column });
  if ([files, user, room].filter((given) => given.length > 0).length > 1)
    throw new Refusal("Name files, or give --user or --room, but only one of those.");
}

async function proposeForUsers(
  context: Context<Values<typeof params>>,
  wording: Pick<Proposal, "verb" | "did">,
  step: (scope: { userId: string }) => Step,
): Promise<Proposal> {
  const args = { users: context.args.user };
  const treatment: Treatment<Account> = {
    ...wording,
    async skip({ id }, server) {
      const { total } = await server.use("mediaList").ofUser(id).fetch(undefined, 1);
      return total === 0 && "they have uploaded no files";
    },
    steps: ({ id }) => [step({ userId: id })],
  };
  return proposeEach<Account>("user", await selectUsers({ ...context, args }), treatment, (account, server) =>
    introduceUser(account, server, context.now),
  );
}

async function proposeForRooms(
  context: Context<Values<typeof params>>,
  wording: Pick<Proposal, "verb" | "did">,
  step: (scope: { roomId: string }) => Step | Promise<Step>,
): Promise<Proposal> {
  const selection = await selectRooms({ ...context, args: { rooms: context.args.room } });
  const encrypted = selection.found.filter(({ thing }) => thing.encrypted).length;
  const which = selection.bulk ? `In ${count(encrypted, "encrypted room")}` : "The room is encrypted:";
  const after = [encrypted > 0 && `${which} the server cannot see which files the messages hold. Try --user.`];
  const treatment: Treatment<Room> = {
    ...wording,
    after,
    async skip({ id, encrypted }, server) {
      if ((await server.use("mediaList").inRoom(id)).length > 0) return false;
      return encrypted ? "it is encrypted, so the server cannot see its files (try --user)" : "it has no files";
    },
    steps: async ({ id }) => [await step({ roomId: id })],
  };
  return proposeEach<Room>("room", selection, treatment, (room) => [identifyRoom(room)]);
}

/** The server stops a room's files all at once, so a protected uploader among them cannot be skipped. */
async function proposeRoomQuarantine(
  context: Context<Values<typeof params>>,
  wording: Pick<Proposal, "verb" | "did">,
): Promise<Proposal> {
  const { server } = context;
  const touches: Upload[] = [];
  const proposal = await proposeForRooms(context, wording, async (scope) => {
    if (await server.lacks("mediaInfo")) return quarantineRoomMediaUnchecked(scope);
    const ids = await server.use("mediaList").inRoom(scope.roomId);
    if (ids.length > MAX_CHECKED_FILES) return quarantineRoomMediaUnchecked(scope);
    touches.push(...(await filesByUploader(server, ids)));
    return quarantineRoomMedia(scope);
  });
  return { ...proposal, touches };
}

function proposeQuarantine(context: Context<Values<typeof params>>): Promise<Proposal> {
  const { args } = context;
  const wording = { verb: "Quarantine the media of", did: "Quarantined the media of" };
  if (args.user.length > 0) return proposeForUsers(context, wording, quarantineUserMedia);
  if (args.room.length > 0) return proposeRoomQuarantine(context, wording);
  return proposeForFiles(context, {
    verb: "Quarantine",
    did: "Quarantined",
    skip: ({ file }) => file?.protected && !file.quarantinedBy && "protected, until media unprotect lifts that",
    step: stepFor(true),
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
  const touched = copies.map((file): Upload => ({ kind: "other", id: mxcOf(file), owner: file.uploader }));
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
  params,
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

export const unquarantine = change({
  name: "media unquarantine",
  aliases: ["media release"],
  summary: "Let quarantined files be downloaded again",
  notes: "Identical files are released too. A release by --user or --room needs approval, and cannot be undone.",
  risk: "write",
  needs: ["mediaQuarantine"],
  params: { ...params, room: repeatedFlag(roomRef, params.room.help, { needs: "mediaInfo" }) },
  examples: ["media unquarantine mxc://example.com/abc123", "media unquarantine --user @bob:example.com"],
  async plan(context) {
    const { args } = context;
    refuseMixture(args);
    if (args.user.length + args.room.length === 0) {
      return proposeForFiles(context, { verb: "Release", did: "Released", skip: () => false, step: stepFor(false) });
    }
    const wording = { verb: "Release the media of", did: "Released the media of" };
    const step = (scope: Scope): Step => releaseAll({ scope, except: [] });
    const proposal = await (args.user.length > 0 ? proposeForUsers : proposeForRooms)(context, wording, step);
    return { ...proposal, destructive: true, warning: "Every file is released, whoever quarantined it and why." };
  },
});

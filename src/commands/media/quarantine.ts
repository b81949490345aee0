import { roomRef, userRef } from "../../language/ids.js";
import { repeatedFlag, type Values } from "../../language/params.js";
import { Refusal } from "../../language/refusal.js";
import { count } from "../../render/units.js";
import type { Account, Room } from "../../servers/contracts.js";
import { type MediaId, mxcOf } from "../../servers/media-contracts.js";
import type { Step } from "../../store/records.js";
import { change } from "../kit/command.js";
import type { Context } from "../kit/context.js";
import { proposeEach } from "../kit/each.js";
import { describeRoom, selectRooms } from "../kit/each-room.js";
import { introduceUser, selectUsers } from "../kit/each-user.js";
import type { Proposal } from "../kit/proposal.js";
import { defineSetting, defineStep } from "../kit/step.js";
import { type Chosen, fileSelector, proposeForFiles, requireFile } from "./each-file.js";
import {
  contentOf,
  quarantineRoomMedia,
  quarantineRoomMediaUnchecked,
  quarantineUserMedia,
  releaseAll,
  type Scope,
} from "./sweeps.js";

export { quarantineUserMedia };

/** Checking a room's files takes a call for each, before and after. */
const MAX_CHECKED_FILES = 2_000;

const setQuarantined = defineSetting<MediaId, boolean>({
  name: "media.quarantined",
  describe: (quarantined) => (quarantined ? "In quarantine" : "Can be downloaded, and so can identical files"),
  doing: "Changing the quarantine",
  check: (id) => `media show ${mxcOf(id)}`,
  read: async (server, id) => (await requireFile(server, id)).quarantinedBy !== undefined,
  async write(server, id, quarantined) {
    await server.use("mediaQuarantine").set(id, quarantined);
    return { covers: [contentOf(await requireFile(server, id))] };
  },
});

const requestQuarantined = defineStep<{ id: MediaId; quarantined: boolean }>({
  name: "media.quarantined-unchecked",
  doing: "Changing the quarantine",
  repeatable: true,
  check: ({ id, quarantined }) => `media ${quarantined ? "quarantine" : "unquarantine"} ${mxcOf(id)}`,
  async run({ server }, { id, quarantined }) {
    await server.use("mediaQuarantine").set(id, quarantined);
    return { problem: "Unconfirmed: before 1.140, Synapse answers the same for an unknown or protected file." };
  },
});

const stepFor =
  (quarantined: boolean) =>
  ({ id, file }: Chosen): Step =>
    file ? setQuarantined(id, quarantined) : requestQuarantined({ id, quarantined });

const params = {
  files: fileSelector,
  user: repeatedFlag(userRef, "every file that this user uploaded"),
  room: repeatedFlag(roomRef, "every file in this room's unencrypted messages"),
};

function refuseMixture({ files, user, room }: Values<typeof params>): void {
  if ([files, user, room].filter((given) => given.length > 0).length > 1)
    throw new Refusal("Name files, or give --user or --room, but only one of those.");
}

async function proposeForUsers(
  context: Context<Values<typeof params>>,
  wording: Pick<Proposal, "verb" | "did">,
  step: (scope: { userId: string }) => Step,
): Promise<Proposal> {
  const args = { users: context.args.user };
  const treatment = { ...wording, steps: ({ id }: { id: string }) => [step({ userId: id })] };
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
  const treatment = { ...wording, after, steps: async ({ id }: { id: string }) => [await step({ roomId: id })] };
  return proposeEach<Room>("room", selection, treatment, (room) => [describeRoom(room)]);
}

export const quarantine = change({
  name: "media quarantine",
  summary: "Stop files from being downloaded",
  notes: "The files stay on disk. Identical files are quarantined too, whoever uploaded them; protected ones are not.",
  risk: "write",
  moderatorBulk: true,
  needs: ["mediaQuarantine"],
  params,
  examples: [
    "media quarantine mxc://example.com/abc123",
    "media quarantine --user @bad:example.com",
    "media quarantine --room #spam:example.com",
  ],
  plan(context) {
    const { args, server } = context;
    refuseMixture(args);
    const wording = { verb: "Quarantine the media of", did: "Quarantined the media of" };
    if (args.user.length > 0) return proposeForUsers(context, wording, quarantineUserMedia);
    if (args.room.length > 0) {
      return proposeForRooms(context, wording, async (scope) => {
        const blind =
          (await server.lacks("mediaInfo")) ||
          (await server.use("mediaList").inRoom(scope.roomId)).length > MAX_CHECKED_FILES;
        return blind ? quarantineRoomMediaUnchecked(scope) : quarantineRoomMedia(scope);
      });
    }
    return proposeForFiles(context, {
      verb: "Quarantine",
      did: "Quarantined",
      skip: ({ file }) => file?.protected && !file.quarantinedBy && "protected, until media unprotect lifts that",
      step: stepFor(true),
    });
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

/** A quarantine and a release are aimed alike: at files, or at all those of some users or rooms. */
import { roomRef, userRef } from "../../../language/ids.js";
import { repeatedFlag, type Values } from "../../../language/params.js";
import { Refusal } from "../../../language/refusal.js";
import { count } from "../../../render/units.js";
import type { Account, Room } from "../../../servers/contracts.js";
import type { Step } from "../../../store/records.js";
import type { Context } from "../../kit/context.js";
import type { Proposal } from "../../kit/proposal.js";
import { identifyRoom } from "../../kit/replies/room-names.js";
import { alertFlag } from "../../kit/selection/alerted-users.js";
import { proposeEach, type Treatment } from "../../kit/selection/each.js";
import { selectRooms } from "../../kit/selection/each-room.js";
import { introduceUser, selectUsers } from "../../kit/selection/each-user.js";
import { refuseColumn } from "../../kit/selection/uploaded-list.js";
import { fileSelectors } from "../each-file.js";

export const quarantineTargets = {
  ...fileSelectors,
  user: repeatedFlag(userRef, "every file that this user uploaded", { selects: true }),
  room: repeatedFlag(roomRef, "every file in this room's unencrypted messages", { selects: true }),
  alert: { ...alertFlag, help: "every file of the accounts that this alert names" },
};

export type QuarantineContext = Context<Values<typeof quarantineTargets>>;

export const namesUsers = ({ user, alert }: QuarantineContext["args"]): boolean =>
  user.length > 0 || alert !== undefined;

export function refuseMixture({ files, user, room, alert, column }: Values<typeof quarantineTargets>): void {
  if (alert !== undefined && files.length + user.length + room.length > 0)
    throw new Refusal("--alert names the users itself. Leave out files, --user and --room.");
  if (user.length + room.length > 0) refuseColumn({ column });
  if ([files, user, room].filter((given) => given.length > 0).length > 1)
    throw new Refusal("Name files, or give --user or --room, but only one of those.");
}

export async function proposeForUsers(
  context: QuarantineContext,
  wording: Pick<Proposal, "verb" | "did">,
  step: (scope: { userId: string }) => Step,
): Promise<Proposal> {
  const args = { users: context.args.user, alert: context.args.alert };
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

export async function proposeForRooms(
  context: QuarantineContext,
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

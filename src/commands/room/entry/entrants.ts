import type { Account, Room } from "../../../servers/contracts.js";
import type { Context } from "../../kit/context.js";
import type { Proposal } from "../../kit/proposal.js";
import { identifyRoom } from "../../kit/replies/room-names.js";
import { proposeEach, type Selection, type Treatment } from "../../kit/selection/each.js";
import { introduceUser, type Selectors, selectUsers } from "../../kit/selection/each-user.js";

export type UsersContext = Context<Selectors>;

/** The users to let into a room. One server's view of the room is checked, so all must be on that server. */
export async function selectEntrants(context: UsersContext): Promise<Selection<Account>> {
  return selectUsers({ ...context, serverFor: async () => context.server });
}

/** Whether Steward is letting itself in, which is how it comes to be able to invite others. */
export function isSelf({ server }: UsersContext, { found, bulk }: Selection<Account>): boolean {
  return !bulk && found[0]?.thing.id === server.identity.ownUserId;
}

/** A plan that gives users a way into a room. The room is guarded as a target would be. */
export function proposeEntry(
  context: UsersContext,
  room: Room,
  selection: Selection<Account>,
  { about = [], ...treatment }: Treatment<Account>,
): Promise<Proposal> {
  const harmless = isSelf(context, selection) && room.id !== context.steward.guarded().roomId;
  return proposeEach(
    "user",
    selection,
    {
      ...treatment,
      touches: [{ kind: "room", id: room.id }],
      effect: harmless ? "cosmetic" : undefined,
      about: [identifyRoom(room, "Room: "), ...about],
    },
    (account, server) => introduceUser(account, server, context.now),
  );
}

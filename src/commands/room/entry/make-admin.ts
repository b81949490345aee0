import { roomRef, userWord } from "../../../language/ids.js";
import { argument } from "../../../language/params.js";
import { Refusal } from "../../../language/refusal.js";
import { rulesOf } from "../../../servers/borrowed-power.js";
import type { Account } from "../../../servers/contracts.js";
import type { Authority } from "../../../servers/synapse/rooms/authority.js";
import { change } from "../../kit/command.js";
import { isLocal } from "../../kit/lookup.js";
import { roomTitle } from "../../kit/replies/room-names.js";
import { namedRoom } from "../../kit/selection/each-room.js";
import { userSelectors } from "../../kit/selection/each-user.js";
import { defineStep } from "../../kit/step.js";
import { proposeEntry, selectEntrants } from "./entrants.js";

const STANDINGS: Record<string, string> = { join: "", invite: " They are invited, and have yet to join." };

const promote = defineStep<{ roomId: string; userId: string }>({
  name: "room.make-admin",
  doing: "Granting power in the room",
  repeatable: true,
  check: ({ roomId }) => `room state ${roomId} --type m.room.power_levels`,
  async run({ server }, { roomId, userId }) {
    await server.use("roomEntry").makeAdmin(roomId, userId);
    const rules = await rulesOf(server, roomId);
    const standing = STANDINGS[rules.membershipOf(userId)] ?? " They have yet to join.";
    return { note: `Their power is ${rules.levelOf(userId)}.${standing}` };
  },
});

/** The server would fail for these, or lower their power to the sponsor's. */
function obstacle(rules: Authority, grants: number, { id, deactivated }: Account): string | false {
  const level = rules.levelOf(id);
  const membership = rules.membershipOf(id);
  if (deactivated) return "deactivated";
  if (membership === "ban") return "banned from the room";
  if (level === Infinity) return "a creator of the room, whose power has no limit";
  const needsInvite = rules.joinRule !== "public" && membership !== "join" && membership !== "invite";
  return (level > grants || (level === grants && !needsInvite)) && `already has power ${level}`;
}

export const makeAdmin = change({
  name: "room make-admin",
  aliases: ["room make-room-admin"],
  summary: "Give users the top power in a room",
  notes:
    "The server acts as its most powerful member of the room and gives that member's level, or 100 for a creator. " +
    "It invites them if the room is not public, but does not join them.",
  risk: "destructive",
  needs: ["accounts", "roomLookup", "roomState", "roomEntry"],
  params: { room: argument(roomRef, "the room"), ...userSelectors },
  examples: ["room make-admin #general:example.com @alice:example.com"],
  async plan(context) {
    const { server } = context;
    const room = await namedRoom(server, context.args.room);
    const rules = await rulesOf(server, room.id);
    const sponsor = rules.sponsor((userId) => isLocal(userId, server));
    if (!sponsor || rules.levelOf(sponsor.userId) < rules.toPromote) {
      const best = sponsor ? `the most that one has is ${sponsor.grants} (${sponsor.userId})` : "none has any";
      throw new Refusal(
        `This takes a member from ${server.slug} with power ${rules.toPromote} in the room, and ${best}.`,
      );
    }
    if (rules.hasTextLevels)
      throw new Refusal("The room's power levels are written as text, which Synapse cannot change.");
    if ((await server.use("accounts").find(sponsor.userId))?.suspended) {
      const message = `The power would come from ${sponsor.userId}, who is suspended and so cannot give it.`;
      throw new Refusal(message, `unsuspend ${userWord(sponsor.userId)}`);
    }
    return proposeEntry(context, room, await selectEntrants(context), {
      verb: "Make",
      did: "Made",
      tail: `admin of ${roomTitle(room)}`,
      about: [`Gives power ${sponsor.grants}, in the name of ${sponsor.userId}.`],
      warning: "Steward cannot take it back.",
      skip: (account) => obstacle(rules, sponsor.grants, account),
      steps: ({ id }) => [promote({ roomId: room.id, userId: id })],
    });
  },
});

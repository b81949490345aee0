import { isFullUserId, roomRef, userRef, userWord } from "../../../language/ids.js";
import type { ValueType } from "../../../language/params.js";
import { Refusal } from "../../../language/refusal.js";
import { count } from "../../../render/units.js";
import type { Step } from "../../../store/records.js";
import { typed } from "../../kit/replies/wording.js";
import { changeRooms } from "../../kit/selection/each-room.js";
import { defineStep } from "../../kit/step.js";

interface Input {
  roomId: string;
  blocked: boolean;
}

const setBlocked: (input: Input) => Step = defineStep<Input, boolean>({
  name: "room.blocked",
  aspect: "block",
  describe: ({ blocked }) => (blocked ? "Blocked" : "Not blocked"),
  doing: "Changing the block",
  repeatable: true,
  check: ({ roomId }) => `room show ${roomId}`,
  async run({ server }, { roomId, blocked }) {
    const room = await server.use("roomLookup").find(roomId);
    await server.use("roomBlock").set(roomId, blocked);
    if (!blocked) return {};
    if (!room) return { note: `${server.slug} does not know this room, so check the ID.` };
    const inside = room.localMembers ?? 0;
    const remove = typed(`room delete ${roomId}`);
    return { show: [inside > 0 && [`Still in it: ${count(inside, "local member")}. To remove them: `, remove]] };
  },
  reversible: {
    read: async ({ server }, { roomId }) => (await server.use("roomBlock").read(roomId)).blocked,
    restore: ({ roomId }, blocked) => setBlocked({ roomId, blocked }),
    isMet: ({ blocked }, after) => after === blocked,
  },
});

/** `room ban` sounds as if it took a user. */
const roomNotUser = (command: string): ValueType<string> => ({
  ...roomRef,
  parse(text, now) {
    if (!text.startsWith("@") && !isFullUserId(text)) return roomRef.parse(text, now);
    const { localpart, domain } = userRef.parse(text, now);
    const user = userWord(`@${localpart}${domain ? `:${domain}` : ""}`);
    throw new Refusal(`${user} is a user, and this command is for whole rooms.`, `${command} ${user}`);
  },
});

export const block = changeRooms({
  name: "room block",
  aliases: ["room ban", "room ban-room"],
  summary: "Stop anyone here from joining a room",
  notes: "Those who are in it stay. It also works on a room that this server has never seen.",
  risk: "write",
  needs: ["roomBlock"],
  unknownRooms: true,
  roomType: roomNotUser("user ban"),
  examples: ["room block #spam:example.com", "room block !abc:elsewhere.org"],
  plan: () => ({ verb: "Block", did: "Blocked", steps: ({ id }) => [setBlocked({ roomId: id, blocked: true })] }),
});

export const unblock = changeRooms({
  name: "room unblock",
  aliases: ["room unban", "room unban-room"],
  summary: "Let people join a blocked room again",
  risk: "write",
  needs: ["roomBlock"],
  unknownRooms: true,
  roomType: roomNotUser("user unban"),
  examples: ["room unblock !abc:elsewhere.org"],
  plan: () => ({ verb: "Unblock", did: "Unblocked", steps: ({ id }) => [setBlocked({ roomId: id, blocked: false })] }),
});

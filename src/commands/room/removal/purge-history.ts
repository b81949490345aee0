import { eventRef } from "../../../language/ids.js";
import { requiredFlag, toggle, type ValueType } from "../../../language/params.js";
import { Refusal } from "../../../language/refusal.js";
import { pastTime } from "../../../language/time/times.js";
import { moment } from "../../../render/units.js";
import type { Room } from "../../../servers/contracts.js";
import type { Server } from "../../../servers/server.js";
import type { RoomEvent } from "../../../servers/synapse/rooms/events.js";
import type { Cutoff } from "../../../servers/synapse/rooms/history.js";
import { cautionsOn } from "../../kit/selection/each.js";
import { changeRooms } from "../../kit/selection/each-room.js";
import { defineStep } from "../../kit/step.js";

const cutoff: ValueType<Cutoff> = {
  label: "TIME|EVENT",
  continues: pastTime.continues,
  parse: (text, now) =>
    /^<?(\$|https?:|matrix[:.])/i.test(text)
      ? { eventId: eventRef.parse(text, now) }
      : { time: pastTime.parse(text, now) },
};

const LAST_STAYS = "The last message before then is still readable: the server keeps the event at which it cuts.";

async function oldestMessage(server: Server, roomId: string): Promise<RoomEvent | undefined> {
  const types = ["m.room.message", "m.room.encrypted", "m.sticker"];
  return (await server.use("roomTimeline").events(roomId, { types, oldestFirst: true }).fetch(undefined, 1)).rows[0];
}

async function endsBefore(time: number, { id }: Room, server: Server): Promise<string | false> {
  const [last] = (await server.use("roomTimeline").events(id).fetch(undefined, 1)).rows;
  const stays = last !== undefined && last.at < time && last.stateKey === undefined && !last.redacted;
  return stays && "The room has nothing newer, so its last message stays readable.";
}

const purge = defineStep<{ roomId: string; before: Cutoff; deleteLocal: boolean }>({
  name: "room.purge-history",
  doing: "Purging the history",
  repeatable: false,
  check: ({ roomId }) => `job tasks --target ${roomId}`,
  async run({ server }, { roomId, before, deleteLocal }) {
    const task = await server.use("historyPurge").start(roomId, before, deleteLocal);
    return task ? { task } : { note: "Nothing was deleted: the room has no event that old." };
  },
  async recover({ server }, { roomId }, sentAt) {
    const task = await server.use("historyPurge").findTask(roomId, sentAt);
    return task ? { task } : undefined;
  },
  async poll({ server }, { roomId, before }, task) {
    const status = await server.use("historyPurge").status(task);
    const left = status.state === "done" && "time" in before && (await oldestMessage(server, roomId));
    if (!left || left.redacted || left.at >= before.time) return status;
    return { state: "done", remark: LAST_STAYS, note: `To remove what is left: event redact ${left.id}` };
  },
});

async function requireEvent(server: Server, { id }: Room, eventId: string): Promise<RoomEvent> {
  const found = await server.use("roomTimeline").around(id, eventId, 0);
  if (found) return found.event;
  throw new Refusal(`There is no event ${eventId} in ${id}.`, `room messages ${id}`);
}

export const purgeHistory = changeRooms({
  name: "room purge-history",
  aliases: ["history purge"],
  summary: "Delete a room's old messages",
  notes:
    "State events stay, and so does the last event before a given time. Without --delete-local, what this " +
    "server's users sent leaves the timeline but stays in the database; that needs Synapse 1.156 or later.",
  housekeeping: true,
  risk: "destructive",
  needs: ["historyPurge", "roomTimeline"],
  params: {
    before: requiredFlag(cutoff, "a time, or the first event to keep"),
    deleteLocal: toggle("also what this server's users sent, which may be the only copy", {
      aliases: ["delete-local-events"],
    }),
  },
  examples: [
    "room purge-history #general:example.com --before 90d",
    "room purge-history #general:example.com --before $abc123 --delete-local",
  ],
  plan: ({ args: { before, deleteLocal }, now }) => ({
    verb: "Purge the history of",
    did: "Purged the history of",
    about: [
      "time" in before && `Before ${moment(before.time, now)}, but for the last event before then`,
      deleteLocal
        ? "Local users' messages are deleted too, and this may be their only copy."
        : "Local users' messages leave the timeline but stay in the database; --delete-local deletes them too.",
    ],
    overall: cautionsOn<Room>((room, server) => "time" in before && endsBefore(before.time, room, server)),
    warning: "Purging cannot be undone.",
    async details(room, server) {
      if ("time" in before) return [];
      const { sender, at } = await requireEvent(server, room, before.eventId);
      return [`Before the event that ${sender} sent at ${moment(at, now)}`];
    },
    async steps(room, server) {
      if (!deleteLocal && !(await server.use("historyPurge").sparesLocal(room.version))) {
        throw new Refusal(
          `${server.slug} runs Synapse ${(await server.profile()).version}, which deletes local users' messages ` +
            "even when told not to. Upgrade to 1.156 or later, or add --delete-local if they may go.",
        );
      }
      if ("eventId" in before) await requireEvent(server, room, before.eventId);
      return [purge({ roomId: room.id, before, deleteLocal })];
    },
  }),
});

import pMap from "p-map";
import { z } from "zod";
import type { Link } from "../../backend.js";
import { LOOKUPS } from "../../calls/paging.js";
import type { RoomDeletion } from "../../contracts.js";
import { taskStartedSince, tasksOn } from "../tasks.js";
import { bool, maybe, text, v2 } from "../wire.js";

const ACTION = "shutdown_and_purge_room";

const status = z.object({
  status: z.string(),
  error: text,
  shutdown_room: maybe(
    z.object({ kicked_users: z.array(z.string()), failed_to_kick_users: z.array(z.string()), new_room_id: text }),
  ),
});

export function roomDeletion({ http }: Link): RoomDeletion {
  async function suspendedAmong(userIds: string[]): Promise<string[]> {
    const standing = z.object({ suspended: bool });
    const found = await pMap(userIds, (userId) => http.find(v2`/users/${userId}`, standing), LOOKUPS);
    return userIds.filter((_, index) => found[index]?.suspended);
  }

  return {
    async start(roomId, { block, purge, force, replacement }) {
      const moved = replacement && {
        new_room_user_id: replacement.creator,
        room_name: replacement.name,
        message: replacement.message,
      };
      const body = { block, purge, force_purge: force, ...moved };
      const reply = z.object({ delete_id: z.string() });
      return (await http.call("DELETE", v2`/rooms/${roomId}`, body, reply, { since: "Synapse 1.48" })).delete_id;
    },

    async status(roomId, taskId) {
      const task = await http.find(v2`/rooms/delete_status/${taskId}`, status);
      if (!task) return { state: "lost" };
      const { kicked_users: removed = [], failed_to_kick_users: troubled = [], new_room_id } = task.shutdown_room ?? {};
      if (task.status === "failed" || task.status === "cancelled") {
        // The status carries no reason; the scheduler's own record does.
        const reason = task.error ?? (await tasksOn(http, ACTION, roomId)).find(({ id }) => id === taskId)?.error;
        return { state: "failed", reason: reason ?? `the server reports it as ${task.status}, without a reason` };
      }
      const members = `${removed.length} local member${removed.length === 1 ? "" : "s"} removed`;
      if (task.status !== "complete") return { state: "running", detail: removed.length > 0 ? members : task.status };
      // The server lists a suspended user as not removed, when they left but could not join the new room.
      const unmoved = new_room_id ? await suspendedAmong(troubled) : [];
      const stuck = troubled.filter((userId) => !unmoved.includes(userId));
      return {
        state: "done",
        removed,
        note: `${members}${new_room_id ? ` and moved to ${new_room_id}` : ""}.`,
        remark: unmoved.length > 0 ? "Suspended members were removed, but cannot join the new room." : undefined,
        problem: stuck.length > 0 ? `Could not remove ${stuck.length}: ${stuck.slice(0, 10).join(", ")}.` : undefined,
      };
    },

    findTask: (roomId, since) => taskStartedSince(http, ACTION, roomId, since),
  };
}

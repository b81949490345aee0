/**
 * The server's task hangs each redaction on the event that it redacts, and so forks the room at that old point. When the
 * fork is resolved, all state that was set since is judged again, by today's rules.
 */
import type { Server } from "../../../servers/server.js";
import { Authority } from "../../../servers/synapse/rooms/authority.js";
import type { RoomEvent } from "../../../servers/synapse/rooms/events.js";

interface Fork {
  /** Whose posts are redacted. What becomes of their own state does not matter. */
  userId: string;
  forkedAt: number;
}

/** Whoever came in before the room was closed would be put out. */
function evicts(since: readonly RoomEvent[]): boolean {
  const rule = since.find(({ type, stateKey }) => type === "m.room.join_rules" && stateKey === "");
  if (!rule || rule.content.join_rule === "public") return false;
  return since.some(
    ({ type, content, at }) => type === "m.room.member" && content.membership === "join" && at <= rule.at,
  );
}

/** Undefined for state that takes no power, and for the levels themselves, which are judged in their own order. */
function levelToSet(rules: Authority, { type, sender, stateKey, content }: RoomEvent): number | undefined {
  if (type === "m.room.power_levels" || type === "m.room.create") return undefined;
  if (type !== "m.room.member") return rules.toSet(type);
  if (sender === stateKey || content.membership === "invite") return undefined;
  return rules.toSanction(content.membership === "ban" ? "ban" : "kick", stateKey);
}

/** A ban, a server ACL or any other state is lost if its sender could no longer set it. Steward gives its power back. */
function reverts(since: readonly RoomEvent[], rules: Authority, steward: string | undefined): boolean {
  return since.some((event) => {
    const { sender } = event;
    const needed = levelToSet(rules, event);
    if (needed === undefined) return false;
    return sender === steward || rules.levelOf(sender) < needed || rules.membershipOf(sender) === "ban";
  });
}

export async function wouldForkHarm(server: Server, roomId: string, { userId, forkedAt }: Fork): Promise<boolean> {
  const state = await server.use("roomState").events(roomId);
  const since = state.filter(
    ({ at, sender, stateKey }) => at >= forkedAt && !(sender === userId && stateKey === userId),
  );
  const byOthers = since.filter(({ sender }) => sender !== userId);
  return evicts(since) || reverts(byOthers, new Authority(state), server.identity.ownUserId);
}

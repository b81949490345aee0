/** The bot's own reactions, which turn a command or a vote into one tap. */
import type { Tap } from "../../commands/kit/command.js";
import { typed } from "../../commands/kit/replies/wording.js";
import { type Doc, facts, items } from "../../render/doc.js";
import { TAP_LANE } from "../../store/room/outbox.js";
import type { ReplyEnv } from "../env.js";

type TapEnv = Pick<ReplyEnv, "store" | "policy" | "room">;

/** ▶️ leads, because clients move the reaction that is tapped to the front. */
export const ARROWS = { next: "▶️", previous: "◀️" };

/** With this, an admin sends what a moderator has tapped. */
export const HAND_OVER = "🙋";

/** The command that a refusal hands over to the admins, if it does. */
export function handedOverBy(
  { store }: Pick<TapEnv, "store">,
  messageId: number | null | undefined,
): string | undefined {
  return typeof messageId === "number" ? store.shortcuts.find(messageId, HAND_OVER) : undefined;
}

/** A reaction's key without the variation selector and skin tone that keyboards add. */
export const plainKey = (key: string): string => key.replace(/\uFE0E|\uFE0F|\p{Emoji_Modifier}/gu, "").trim();

export function react(
  { store, room }: Pick<TapEnv, "store" | "room">,
  on: number,
  keys: string[],
  lane = TAP_LANE,
): void {
  for (const key of keys) store.outbox.add(lane, { type: "reaction", roomId: room.roomId, on, key });
}

/** Says what each tap does. Where reactions do not count, it gives the commands to type. */
export function legend({ policy }: Pick<TapEnv, "policy">, taps: readonly Tap[]): Doc {
  if (!policy.settings.approvals.byReaction) return [items(taps.map(({ command }) => [typed(command)]))];
  return [facts(...taps.map(({ key, label }) => `${key} ${label}`))];
}

/** Puts taps on a message. Each names its server, as the default may have changed by the time that it is tapped. */
export function offer(env: TapEnv, messageId: number, taps: readonly Tap[]): void {
  if (!env.policy.settings.approvals.byReaction) return;
  for (const { key, command, server } of taps) {
    env.store.shortcuts.add(messageId, plainKey(key), server ? `${command} --server ${server}` : command);
    react(env, messageId, [key]);
  }
}

import { PREFIX } from "../../../language/message/utterance.js";
import type { Span } from "../../../render/doc.js";
import type { Action, Plan } from "../../../store/records.js";

/** A longer command cannot be shown whole on one line. */
export const MAX_OFFERED_LENGTH = 1_000;

/** `offers` tells it from somebody's text that only looks like a command. */
export type Offer = Span & { code: string; offers: true };

/** A command to type, ready to copy. In a reply to an action, it is aimed at that action's server. */
export const typed = (command: string): Offer => ({ code: `${PREFIX} ${command}`, offers: true });

export function sentence(lead: string, { object, tail }: Pick<Plan, "object" | "tail">): string {
  return [lead, object, tail].filter(Boolean).join(" ");
}

/** Those that apply, as one text; undefined if none does. */
export function joinSentences(...sentences: readonly (string | false | undefined)[]): string | undefined {
  return sentences.filter(Boolean).join(" ") || undefined;
}

/** ` on main`, unless there was no other. A change to the registry is on no server. */
export const where = (plan: Plan | null): string =>
  !plan || plan.governs || plan.onlyServer ? "" : ` on ${Object.keys(plan.servers).join(", ")}`;

/** `Deactivate and erase @bad:example.com`, or the command as typed if it made no plan. */
export const titleOf = ({ plan, text }: Action): string => (plan ? sentence(plan.verb, plan) : text);

/** In colour, so that it is seen while scrolling. What somebody chose to call off gets a grey ✖. */
export const FAILED = "🔴";

const MARKS: Record<string, string> = {
  done: "✔",
  failed: FAILED,
  refused: FAILED,
  partial: "⚠️",
  unknown: "❓",
  pending: "⚠️",
  scheduled: "⏰",
  running: "⏳",
  received: "⏳",
  expired: "⌛",
  skipped: "–",
};

export const markOf = (state: string | null): string => MARKS[state ?? ""] ?? "✖";

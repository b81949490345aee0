import { PREFIX } from "../../language/utterance.js";
import { code, type Span } from "../../render/doc.js";
import type { Action, Plan } from "../../store/records.js";

/** A command to type, ready to copy. */
export const typed = (command: string): Span => code(`${PREFIX} ${command}`);

export function sentence(lead: string, { object, tail }: Pick<Plan, "object" | "tail">): string {
  return [lead, object, tail].filter(Boolean).join(" ");
}

/** ` on main`. A change to the registry is on no server. */
export const where = (plan: Plan | null): string =>
  !plan || plan.governs ? "" : ` on ${Object.keys(plan.servers).join(", ")}`;

/** `Deactivate and erase @bad:example.com`, or the command as typed if it made no plan. */
export const titleOf = ({ plan, text }: Action): string => (plan ? sentence(plan.verb, plan) : text);

const MARKS: Record<string, string> = {
  done: "✔",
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

import type { Plan } from "../../store/records.js";

const PREPOSITION = / (?:as|at|by|for|from|in|into|of|on|to|with)$/;

/** A plan's verb as a whole phrase without its targets: `Ban spam.example from` gives `Ban spam.example`. */
export function verbAlone({ verb, tail }: Pick<Plan, "verb" | "tail">): string {
  // "Make" says nothing without what the target is made.
  if (verb === "Make" && tail) return `${verb} ${tail}`;
  return verb.replace(PREPOSITION, "");
}

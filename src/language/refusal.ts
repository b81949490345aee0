import { distance } from "fastest-levenshtein";

/** A command that will not run: what was wrong, and, if known, a command to type instead (without `!admin`). */
export class Refusal extends Error {
  constructor(
    message: string,
    readonly instead?: string,
  ) {
    super(message);
  }
}

/** The candidate that `typed` is most likely a slip for, if any is close. */
export function nearest(typed: string, candidates: Iterable<string>): string | undefined {
  const word = typed.toLowerCase().slice(0, 80);
  let best: { candidate: string; cost: number } | undefined;
  for (const candidate of candidates) {
    const cost = word.length >= 3 && candidate.startsWith(word) ? 1 : distance(word, candidate);
    if (cost <= Math.max(2, word.length / 3) && cost < word.length && cost < (best?.cost ?? Infinity)) {
      best = { candidate, cost };
    }
  }
  return best?.candidate;
}

/** Typed text, shortened and quoted for use in a refusal. */
export function shown(text: string): string {
  return `“${text.length > 60 ? `${text.slice(0, 59)}…` : text}”`;
}

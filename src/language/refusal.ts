import { distance } from "fastest-levenshtein";

/** A command that will not run: what was wrong, and, if known, a command to type instead (without `!admin`). */
export class Refusal extends Error {
  /** The same command would do, from someone with a higher role. */
  readonly wantsRole: boolean = false;

  constructor(
    message: string,
    readonly instead?: string,
    /** Commands that are as likely to have been meant as `instead`. */
    readonly alternatives: readonly string[] = [],
  ) {
    super(message);
  }
}

/** A refusal that any one of `flags` settles, if the same command is sent again with it. */
export class Undecided extends Refusal {
  constructor(
    message: string,
    readonly flags: readonly string[],
  ) {
    super(message);
  }
}

/** A command that the requester's own role allows, and the words that lead up to it. */
export interface OwnWay {
  lead: string;
  command: string;
}

export class RoleTooLow extends Refusal {
  override readonly wantsRole = true;

  constructor(
    message: string,
    readonly ownWays: readonly OwnWay[] = [],
  ) {
    super(message);
  }
}

const NEGATION = /^(?:un|no-|dont-)/;

/** Slips of the thumb between two words. Swapping two neighbours is one slip. */
export function slipsBetween(typed: string, meant: string): number {
  const slips = distance(typed, meant);
  if (slips !== 2 || typed.length !== meant.length) return slips;
  const at = [...typed].findIndex((letter, i) => letter !== meant[i]);
  return typed.slice(0, at) + typed.charAt(at + 1) + typed.charAt(at) + typed.slice(at + 2) === meant ? 1 : 2;
}

/** Whether one word is the other with `un` or `no-` before it, give or take a slip. */
export function areOpposites(one: string, other: string): boolean {
  if (NEGATION.test(one) === NEGATION.test(other)) return false;
  return slipsBetween(one.replace(NEGATION, ""), other.replace(NEGATION, "")) < slipsBetween(one, other);
}

/** The candidate that `typed` is most likely a slip for, if any is close. It is never its opposite. */
export function nearest(typed: string, candidates: Iterable<string>): string | undefined {
  const word = typed.slice(0, 80).toLowerCase();
  let best: { candidate: string; cost: number } | undefined;
  for (const candidate of candidates) {
    const cost = word.length >= 3 && candidate.startsWith(word) ? 1 : slipsBetween(word, candidate);
    const isClose = cost <= Math.max(2, word.length / 3) && cost < word.length && !areOpposites(word, candidate);
    if (isClose && cost < (best?.cost ?? Infinity)) best = { candidate, cost };
  }
  return best?.candidate;
}

/** Typed text, shortened and quoted for use in a refusal. */
export function shown(text: string): string {
  return `“${text.length > 60 ? `${text.slice(0, 59)}…` : text}”`;
}

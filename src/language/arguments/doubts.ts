import { isFullUserId, type UserRef } from "../ids.js";
import type { Found, Line } from "./line.js";

/** A bare name in a list that counts as a user only if there is one. Otherwise it is prose, or a secret. */
export interface Doubt {
  word: Found;
  user: UserRef;
  mayBeSecret: boolean;
}

/** Where a secret can be given, any further name without its server may be that secret. */
function possibleSecrets(line: Line, first: Doubt, further: readonly Doubt[]): Doubt[] {
  // In `--password bob hunter2`, the two may have changed places.
  const flag = line.words[first.word.index - 2]?.flag;
  const followsSecret = flag !== undefined && line.flags.get(flag)?.param.type.isSecret?.("");
  return (followsSecret ? [first, ...further] : further).filter(({ word }) => !isFullUserId(word.text));
}

/** Bare names after a reason, a flag or a full ID may be prose, unless each has a line to itself. */
function possibleProse(line: Line, first: Doubt, further: readonly Doubt[]): Doubt[] {
  if (further.length === 0) return [];
  const isBare = ({ word, user }: Doubt): boolean => !word.literal && !user.domain && !word.text.startsWith("@");
  const flagAfter = line.words.findIndex((word, i) => i > first.word.index && word.flag !== undefined);
  const mayBeProse = ({ word }: Doubt): boolean => {
    if (word.afterPhrase) return true;
    if (word.startsLine && !line.following(word.index + 1)) return false;
    return !isBare(first) || (flagAfter >= 0 && word.index > flagAfter);
  };
  return [first, ...further].filter((one) => isBare(one) && mayBeProse(one));
}

/** `users` are the values of `found`. */
export function doubtsAmong(line: Line, found: readonly Found[], users: readonly UserRef[]): Doubt[] {
  const mayBeSecret = line.mayHoldSecret;
  const [first, ...further] = found.map((word, i) => ({ word, user: users[i] as UserRef, mayBeSecret }));
  if (!first) return [];
  return mayBeSecret ? possibleSecrets(line, first, further) : possibleProse(line, first, further);
}

import { distance } from "fastest-levenshtein";
import { parseLink } from "./links.js";
import { HIDDEN } from "./secret.js";
import type { Word } from "./words.js";

const SECRET_FLAGS = [
  "password",
  "new-password",
  "passwd",
  "pass",
  "pwd",
  "pw",
  "p",
  "token",
  "access-token",
  "admin-token",
  "secret",
];
const ACCESS_TOKEN = /\b(?:syt|syr|mct|mat)_[\w-]{16,}/;

/**
 * For a command that could not be parsed: the index of the first word that may be a secret, or -1. A mistyped
 * `--pasword hunter2` holds one all the same.
 */
export function firstSuspect(words: readonly Word[]): number {
  const slipFor = (name: string): boolean =>
    SECRET_FLAGS.some((flag) => distance(flag, name) <= (flag.length > 6 ? 2 : flag.length > 4 ? 1 : 0));
  return words.findIndex((word, i) => {
    const previous = words[i - 1];
    const name = previous?.flag ?? /^-([a-z-]+)$/i.exec(previous?.text ?? "")?.[1];
    if (name && slipFor(name.toLowerCase())) return true;
    return ACCESS_TOKEN.test(word.text) || /(password|secret|token)(["”“'’‘]?\s*:|=.)/i.test(word.text);
  });
}

/** Words that are plainly an access token, wherever they stand. */
export function accessTokensIn(words: readonly Word[]): Word[] {
  return words.filter((word) => ACCESS_TOKEN.test(word.text));
}

/** The command as it goes on record: pills as IDs, secrets hidden. */
export function transcript(words: readonly Word[], secrets: readonly Word[]): string {
  const spell = (word: Word): string => {
    if (secrets.some((secret) => word.start < secret.end && secret.start < word.end)) return HIDDEN;
    const link = parseLink(word.text);
    if (link && !link.eventId) return link.id;
    return word.literal && !/^\S+$/.test(word.text) ? `"${word.text}"` : word.text;
  };
  return words
    .map(spell)
    .filter((text, i, all) => text !== HIDDEN || all[i - 1] !== HIDDEN)
    .join(" ");
}

/** Finds the secrets in a command without relying on its being understood: a mistyped one holds them all the same. */
import { dashedName } from "../arguments/flags.js";
import type { Line } from "../arguments/line.js";
import { type IsManaged, isFullUserId, isNameWithSecret } from "../ids.js";
import { coveredBy } from "../message/transcript.js";
import type { Word } from "../message/words.js";
import { slipsBetween } from "../refusal.js";
import { isSecretHeading } from "./headings.js";

const SECRET_FLAGS =
  "password new-password passwd pass pwd pw p token access-token admin-token secret mas-secret".split(" ");
const ACCESS_TOKEN = /\b(?:syt|syr|mct|mat|mpt)_[\w-]{16,}/;
const MIN_TELLING_LENGTH = 6;
const LABELLED = /(password|secret|token)(["”“'’‘]?\s*:|=.)/i;
const PLAIN_NAME = /^@?[\w.=/+-]+(?::\S+|@[\w-]+\.[\w.-]+)?$/;
const FILE_NAME = /^[\w ()-]+\.(?:csv|tsv|txt|xlsx?|ods|json|jsonl|ya?ml|md)$/i;

function namesSecret(name: string | undefined): boolean {
  if (name === undefined || name.length > 20) return false;
  const slipsAllowed = (flag: string): number => Number(flag.length > 4) + Number(flag.length > 6);
  return SECRET_FLAGS.some((flag) => slipsBetween(name, flag) <= slipsAllowed(flag));
}

/** Words that are plainly an access token, wherever they stand. */
export function accessTokensIn(words: readonly Word[]): Word[] {
  return words.filter((word) => ACCESS_TOKEN.test(word.text));
}

/** The words of a reason that say the first secret once more. A short one could be any word. */
export function repeatsOf(secrets: readonly Word[], words: readonly Word[]): Word[] {
  const secret = secrets.find(({ text }) => text.length >= MIN_TELLING_LENGTH);
  const reason = words.findIndex(({ flag }) => flag?.endsWith("reason"));
  if (!secret || reason < 0) return [];
  const isDeclared = coveredBy(secrets);
  return words.slice(reason).filter((word) => !word.flag && !isDeclared(word) && word.text.includes(secret.text));
}

/** A pasted table that has a column of passwords, from its heading on. */
export function pastedPasswords(words: readonly Word[]): Word[] {
  const lastLine = words.findLastIndex((word) => word.startsLine);
  const isHeading = ({ text, fenced, startsLine, literal }: Word, i: number): boolean => {
    const isCell = /[,;|]./.test(text) || /[,;|]$/.test(words[i - 1]?.text ?? "") || (fenced && !startsLine);
    return i < lastLine && isCell === true && !literal && !text.includes("@") && isSecretHeading(text);
  };
  const first = words.findIndex(isHeading);
  return first < 0 ? [] : words.slice(first);
}

/** From each word that a flag, a label or its own form marks as a secret, up to the next flag that is known. */
export function markedSecrets(words: readonly Word[], isKnownFlag: (name: string) => boolean): Word[] {
  let marked = false;
  return words.filter((word, i) => {
    const previous = words[i - 1];
    if (previous && namesSecret(previous.flag ?? dashedName(previous))) marked = true;
    if (word.flag && isKnownFlag(word.flag)) marked = false;
    marked ||= ACCESS_TOKEN.test(word.text) || LABELLED.test(word.text);
    return marked;
  });
}

/** The words that no flag accounts for, and the values that are secret by their type. */
function looseAndSecret(line: Line): { loose: Word[]; secret: Word[] } {
  const sorted = { loose: [] as Word[], secret: [] as Word[] };
  for (let at = 0; at < line.words.length; ) {
    const word = line.words[at++] as Word;
    const name = word.flag ?? dashedName(word);
    const param = name === undefined ? undefined : line.flags.meantBy(name)?.param;
    if (!param && !word.flag) sorted.loose.push(word);
    if (!param || param.shape === "toggle" || !line.words[at] || line.words[at]?.flag) continue;
    const { value, next } = line.valueAt(at, param, true);
    if (param.type.isSecret?.(value.text)) sorted.secret.push(value);
    at = next;
  }
  return sorted;
}

/** Where a command can take a secret, any word that it cannot place may be that secret, typed without its flag. */
export function straySecrets(line: Line, readsPasswordFiles: boolean, isManaged?: IsManaged): Word[] {
  const { loose, secret } = looseAndSecret(line);
  const isUser = (word: Word): boolean => isFullUserId(word.text) && !/[,;|]./.test(word.text);
  if (readsPasswordFiles) return loose.filter((word) => !isUser(word) && !FILE_NAME.test(word.text));
  const slots = line.slots.map(({ param }) => param);
  if (line.mayHoldSecret || slots.some(({ type }) => type.isSecret?.(""))) {
    const isTarget = (word: Word, i: number): boolean => isUser(word) || (i === 0 && PLAIN_NAME.test(word.text));
    return [...secret, ...loose.filter((word, i) => !isTarget(word, i) || isNameWithSecret(word.text, isManaged))];
  }
  const text = loose.slice(slots.length - 1);
  const holdsSecret = slots.at(-1)?.type.isSecret?.(line.text.slice(text[0]?.start));
  return holdsSecret ? [...secret, ...text] : secret;
}

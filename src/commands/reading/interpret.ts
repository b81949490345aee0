import type { IsManaged } from "../../language/ids.js";
import { transcript } from "../../language/message/transcript.js";
import { PREFIX, type Utterance } from "../../language/message/utterance.js";
import type { Word } from "../../language/message/words.js";
import { Refusal } from "../../language/refusal.js";
import type { Command } from "../kit/command.js";
import type { Invocation } from "../kit/invocation.js";
import { NotFound, type Sought } from "../kit/selection/near-matches.js";
import type { Vocabulary } from "../kit/vocabulary.js";
import { namesIn } from "./grammar.js";
import { refuseJoinedSecret, secretsIn, withoutSecrets } from "./secrets.js";
import { commandsMeant } from "./suggestions/commands-meant.js";
import { suggest } from "./suggestions/suggest.js";
import { understand } from "./understand.js";

const MAX_WORDS_RECORDED = 2_000;

/** What a message asks for. `text` is safe to record whether or not it was understood. */
export type Reading = { text: string; holdsSecret: boolean } & (
  | Invocation
  /** `meant` is the command that it names, or else most likely means. */
  | { command: Command | undefined; meant: Command | undefined; refusal: Refusal }
);

/** A message that only may have missed the prefix is conversation, unless a command follows. */
export function isForBot({ missedPrefix, words }: Utterance, vocabulary: Vocabulary): boolean {
  return missedPrefix !== "possible" || vocabulary.find(namesIn(words)) !== undefined;
}

function refuse(
  utterance: Utterance,
  vocabulary: Vocabulary,
  now: number,
  cause: Refusal,
  isManaged: IsManaged | undefined,
): Extract<Reading, { refusal: Refusal }> {
  const { words } = utterance;
  const command = vocabulary.find(namesIn(words))?.command;
  const meanings = commandsMeant(words, vocabulary);
  const secrets = secretsIn(utterance, meanings, isManaged);
  const meant = meanings[0]?.command;
  const { hint, instead, alternatives } = suggest(utterance, secrets, vocabulary, now, cause);
  const message = [withoutSecrets(cause.message, secrets, meant), hint].filter(Boolean).join(" ");
  const text = transcript(words.slice(0, MAX_WORDS_RECORDED), secrets);
  return {
    command,
    meant,
    refusal: new Refusal(message, instead, alternatives),
    text,
    holdsSecret: secrets.length > 0,
  };
}

/** `user show Anna Lindqvist`, `room show Lobby`: a name where an ID belongs. */
function nameSought({ words, lostPill, secondCommand }: Utterance, vocabulary: Vocabulary): Sought | undefined {
  const { command, length = 0 } = vocabulary.find(namesIn(words)) ?? {};
  const kind = (["user", "room"] as const).find((noun) => command?.name === `${noun} show`);
  const rest = words.slice(length);
  const isName = rest.length > 0 && rest.every(({ flag, text }) => !flag && !/[:*]/.test(text));
  if (!kind || !isName || lostPill || secondCommand) return undefined;
  return { kind, name: rest.map(({ text }) => text).join(" ") };
}

interface Circumstances {
  /** Refuses the message whatever it says. Its secrets are found, and a command is offered, all the same. */
  objection?: Refusal | undefined;
  isManaged?: IsManaged;
}

export function interpret(
  utterance: Utterance,
  vocabulary: Vocabulary,
  now: number,
  { objection, isManaged }: Circumstances = {},
): Reading {
  const { words, missedPrefix } = utterance;
  try {
    if (objection) throw objection;
    if (missedPrefix) throw new Refusal(`That was not run: the message must start with ${PREFIX} and a space.`);
    const { secrets: declared, ...invocation } = understand(utterance, vocabulary, now);
    refuseJoinedSecret(invocation, isManaged);
    const secrets: Word[] = declared ?? secretsIn(utterance, commandsMeant(words, vocabulary), isManaged);
    const unsure = invocation.doubts.flatMap(({ word, mayBeSecret }) => (mayBeSecret ? word : []));
    const text = transcript(words.slice(0, MAX_WORDS_RECORDED), [...secrets, ...unsure]);
    return { ...invocation, text, holdsSecret: secrets.length > 0 };
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    const reading = refuse(utterance, vocabulary, now, error, isManaged);
    const sought = objection || missedPrefix || reading.holdsSecret ? undefined : nameSought(utterance, vocabulary);
    if (!sought) return reading;
    return { ...reading, refusal: new NotFound(sought, reading.refusal.message, reading.refusal.instead) };
  }
}

import { reword } from "../../../language/message/rewording.js";
import type { Utterance } from "../../../language/message/utterance.js";
import type { Vocabulary } from "../../kit/vocabulary.js";
import { namesIn } from "../grammar.js";
import type { RepliedTo } from "./replied-to.js";

/** `delete 2` under a list of rooms: the words with each noun that the message is about and that has that verb. */
export function withNounsByReply(
  utterance: Utterance,
  vocabulary: Vocabulary,
  { about, rows }: RepliedTo,
): Utterance[] {
  const names = namesIn(utterance.words);
  const [verb] = names;
  if (!verb || vocabulary.find(names) || vocabulary.under(verb).length > 0) return [];
  const [row] = typeof rows === "object" ? Object.values(rows) : [];
  const subject = typeof row === "object" ? row : about;
  const nouns = Object.entries(subject).flatMap(([kind, id]) =>
    id && kind !== "server" && vocabulary.find([kind, verb])?.length === 2 ? kind : [],
  );
  return nouns.map((noun) => {
    const words = [noun, verb].map((text) => ({ text, literal: false, spelled: text }));
    return reword(utterance, { before: new Map(), instead: new Map([[0, words]]) });
  });
}

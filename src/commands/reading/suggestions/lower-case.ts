import { Line } from "../../../language/arguments/line.js";
import { applyMend, type Edit } from "../../../language/arguments/slip.js";
import { sortWords } from "../../../language/arguments/sort.js";
import { userRef } from "../../../language/ids.js";
import { splitWords } from "../../../language/message/words.js";
import { Refusal } from "../../../language/refusal.js";
import type { Vocabulary } from "../../kit/vocabulary.js";
import { grammarOf, namesIn } from "../grammar.js";

/**
 * An offer without the capitals that a phone put in users' names, for which it would be refused in turn. A full ID
 * and a quoted name stay, as an old or a remote account may have capitals.
 */
export function withLowerCaseNames(offer: string, vocabulary: Vocabulary): string {
  const words = splitWords(offer);
  const named = vocabulary.find(namesIn(words));
  if (!named) return offer;
  const grammar = grammarOf(named.command);
  const edits: Edit[] = [];
  try {
    for (const [key, values] of sortWords(new Line(words.slice(named.length), offer, grammar)).found) {
      if (grammar.params[key]?.type !== userRef) continue;
      const names = values.filter(({ text, literal }) => !literal && !text.includes(":") && text !== userRef.label);
      edits.push(...names.map(({ start, end }) => ({ start, end, text: offer.slice(start, end).toLowerCase() })));
    }
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
  }
  return applyMend(offer, { edits });
}

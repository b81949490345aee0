import { applyMend, Fork, Slip } from "../../../language/arguments/slip.js";
import { retyped } from "../../../language/message/transcript.js";
import { splitWords } from "../../../language/message/words.js";
import { Refusal } from "../../../language/refusal.js";
import { MAX_OFFERED_LENGTH } from "../../kit/replies/wording.js";
import type { Vocabulary } from "../../kit/vocabulary.js";
import { namesIn, takesText } from "../grammar.js";
import { understand } from "../understand.js";

const MAX_TRIES = 40;
const tidied = (text: string): string => retyped(splitWords(text), text);

/** Tries a refusal's mends, and those of the refusals that they lead to, a bounded number of times. */
export class Mender {
  #tries = 0;

  constructor(
    private readonly vocabulary: Vocabulary,
    private readonly now: number,
  ) {}

  /** One command, one for each reading of a fork, or none. Each is on one line, as it will be shown. */
  mend(text: string, lastResort: boolean): string[] {
    this.#tries = 0;
    return this.#search(text, lastResort).flatMap((mended) => {
      if (!mended.includes("\n")) return mended;
      const command = this.vocabulary.find(namesIn(splitWords(mended)))?.command;
      return takesText(command) ? [] : this.#search(mended.replace(/\n(?:[-*•] )?/g, " "), lastResort).slice(0, 1);
    });
  }

  #search(typed: string, lastResort: boolean): string[] {
    this.#tries++;
    if (this.#tries > MAX_TRIES || typed.length > MAX_OFFERED_LENGTH) return [];
    const text = tidied(typed);
    const refusal = this.#refusalOf(text);
    if (!refusal) return [text];

    const mends = refusal instanceof Slip ? refusal.mends : [];
    if (refusal instanceof Fork) {
      return mends.flatMap((mend) => this.#search(applyMend(text, mend), lastResort).slice(0, 1));
    }
    for (const mend of mends.filter((one) => !one.lastResort)) {
      const mended = this.#search(applyMend(text, mend), lastResort);
      if (mended.length > 0) return mended;
    }
    const partial = lastResort ? mends.find((one) => one.lastResort) : undefined;
    return partial ? [tidied(applyMend(text, partial))] : [];
  }

  #refusalOf(text: string): Refusal | undefined {
    try {
      understand({ text, words: splitWords(text), lostPill: false }, this.vocabulary, this.now);
      return undefined;
    } catch (error) {
      if (error instanceof Refusal) return error;
      throw error;
    }
  }
}

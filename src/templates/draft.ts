import { randomBytes } from "node:crypto";
import { MAX_NOTICE_BYTES, TooLong } from "./limits.js";

/** Letters and digits mean nothing in Markdown, and no one outside this process can guess these. */
const MARK = `v${randomBytes(8).toString("hex")}`;
const SLOT = new RegExp(`${MARK}(\\d{1,9})v`, "gi");
/** A slot is longer than a short value, so the unfilled text may be longer than the notice. */
const MAX_UNFILLED = 2 * MAX_NOTICE_BYTES;

/**
 * Markdown in which slots stand for values. They are filled after it is parsed, so a value is text wherever it
 * lands: in a sentence, a code span or a link.
 */
export class Draft {
  readonly #values: string[] = [];
  #held = 0;

  constructor(public markdown = "") {}

  /** The slot to write in place of a value. */
  hold(value: string): string {
    if (!value) return "";
    const filled = this.fill(value);
    this.#held += filled.length;
    // A value may be held several times on its way through macros and blocks.
    if (this.#held > 10 * MAX_NOTICE_BYTES) throw new TooLong();
    return `${MARK}${this.#values.push(filled) - 1}v`;
  }

  /** Stops as soon as the result is longer than any notice. */
  fill(text: string, encode = (value: string): string => value): string {
    if (text.length > MAX_UNFILLED) throw new TooLong();
    let written = 0;
    const filled = text.replace(SLOT, (_, index) => {
      const value = encode(this.#values[Number(index)] ?? "");
      written += value.length;
      if (written > MAX_NOTICE_BYTES) throw new TooLong();
      return value;
    });
    if (filled.length > MAX_NOTICE_BYTES) throw new TooLong();
    return filled;
  }
}

import { randomBytes } from "node:crypto";

/** Letters and digits mean nothing in Markdown, and no one outside this process can guess these. */
const MARK = `v${randomBytes(8).toString("hex")}`;
const SLOT = new RegExp(`${MARK}(\\d+)v`, "gi");

/**
 * Markdown in which slots stand for values. They are filled after it is parsed, so a value is text wherever it
 * lands: in a sentence, a code span or a link.
 */
export class Draft {
  readonly #values: string[] = [];

  constructor(public markdown = "") {}

  /** The slot to write in place of a value. */
  hold(value: string): string {
    return value && `${MARK}${this.#values.push(this.fill(value)) - 1}v`;
  }

  fill(text: string, encode = (value: string): string => value): string {
    return text.replace(SLOT, (_, index) => encode(this.#values[Number(index)] ?? ""));
  }
}

/** Each is far above what people write, and keeps one notice from costing more than a moment. */
import { TemplateProblem } from "./problem.js";

/** An event holds 65,536 bytes, with its envelope and signatures. */
export const MAX_NOTICE_BYTES = 60_000;
/** Quotes and lists inside one another. */
export const MAX_NESTING = 20;
/** Paragraphs, list items and table cells. */
export const MAX_BLOCKS = 5_000;
/** A template's loop turns, calls and filters, for one recipient. */
export const MAX_STEPS = 10_000;
export const MAX_INCLUDES = 100;

export class TooLong extends TemplateProblem {
  constructor() {
    super("That is too long for one notice: with its HTML, it is over 60 kB. Shorten it, or link to it.");
  }
}

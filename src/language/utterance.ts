import { parseLink } from "./links.js";
import { findPills } from "./pills.js";
import { splitWords, type Word } from "./words.js";

export const PREFIX = "!admin";

export interface TypedMessage {
  body: string;
  html?: string | undefined;
  isReply?: boolean;
}

/** A message addressed to the bot. */
export interface Utterance {
  /** The body without a reply fallback; the words' positions refer to it. */
  text: string;
  /** Everything after `!admin` or the bot's pill. */
  words: Word[];
  /** A pill could not be matched to the text, so the words cannot be trusted. */
  lostPill: boolean;
}

/** Returns undefined for ordinary conversation. */
export function readUtterance({ body, html, isReply }: TypedMessage, botId: string): Utterance | undefined {
  const quotes = isReply || html?.includes("<mx-reply");
  const text = quotes ? body.replace(/^(?:>.*\r?\n)+\s*/, "") : body;
  const { pills, lost } = findPills(text, html);
  const [first, ...words] = splitWords(text, pills);
  if (!first) return undefined;
  if (!first.literal && first.text.toLowerCase() === PREFIX) return { text, words, lostPill: lost };
  const addressee = parseLink(first.text)?.id ?? (first.literal ? undefined : first.text.replace(/[:,]$/, ""));
  if (addressee !== botId) return undefined;
  if (words[0]?.text === ":") words.shift();
  if (words[0]?.text.toLowerCase() === PREFIX) words.shift();
  return { text, words, lostPill: lost };
}

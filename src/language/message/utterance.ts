import { parseLink } from "../links.js";
import { slipsBetween } from "../refusal.js";
import { findPills } from "./pills.js";
import { GAP, splitWords, type Word } from "./words.js";

export const PREFIX = "!admin";

export interface TypedMessage {
  body: string;
  html?: string | undefined;
  isReply?: boolean;
  /** It replies to one of the bot's messages. */
  answersBot?: boolean | undefined;
}

/** A message addressed to the bot. */
export interface Utterance {
  /** The body without a reply fallback; the words' positions refer to it. */
  text: string;
  /** Everything after `!admin` or the bot's pill. */
  words: Word[];
  /** A pill could not be matched to the text, so the words cannot be trusted. */
  lostPill: boolean;
  /** The prefix was missed, so this must not run. A `possible` miss is conversation unless a command follows. */
  missedPrefix?: "certain" | "possible";
  /** Where a line starts by addressing the bot again. */
  secondCommand?: Word | undefined;
}

/** Only this much of a message is looked at to tell whether it is for the bot. */
const HEAD_LENGTH = 600;
const OPENING = new RegExp(`^(?:${GAP.source}|\`\`\`(?:[a-z]{1,20}(?=\\s))?)*`);

export function withoutQuotedReply({ body, html, isReply }: TypedMessage): string {
  return isReply || html?.includes("<mx-reply") ? body.replace(/^(?:>[^\n]*\n)+\s*/, "") : body;
}

/** Whether the bot's ID stands at the start of the text, or anywhere in the HTML, where a pill would have it. */
function mayMention(head: string, html: string | undefined, botId: string): boolean {
  const name = /[a-z0-9]+/i.exec(botId)?.[0] ?? "";
  return head.includes(name) || Boolean(html?.includes("matrix") && html.includes(name));
}

/** How much of the head stands where the prefix should, if it was likely meant as that. */
function nearMiss(head: string, botId: string): Pick<Utterance, "missedPrefix"> & { length: number } {
  const [lead = "", mark = "", name = ""] = /^([\\!！¡/.@1]{0,3}) ?([a-z]{0,30})[!:,;.]?/i.exec(head) ?? [];
  const word = name.toLowerCase();
  const exclaimed = /[!！¡]/.test(mark);
  if (exclaimed && slipsBetween(word, "admin") <= 1) return { missedPrefix: "certain", length: lead.length };
  if (word === "admin" || word === "steward" || botId.startsWith(`@${word}:`)) {
    return { missedPrefix: exclaimed ? "certain" : "possible", length: lead.length };
  }
  if (!exclaimed || word.startsWith("admini")) return { length: 0 };
  // `!adminlock bob`, and `!lock bob`.
  return { missedPrefix: "possible", length: mark.length + (word.startsWith("admin") ? "admin".length : 0) };
}

function readNearMiss(text: string, message: TypedMessage, botId: string): Utterance | undefined {
  // A command that was copied with its backticks or quotes.
  const copied = /^(?:`!admin [^`]*`|["“]!admin .*["”])$/i.test(text.trim());
  // A command under a line of talk. In a block of code, it is only being shown.
  const head = text.slice(0, HEAD_LENGTH);
  const lineStart = head.includes("```") ? 0 : head.search(/\n!admin /i) + 1;
  const bare = copied ? text.trim().slice(1, -1) : text.slice(lineStart).trimStart();
  const { missedPrefix = message.answersBot && "possible", length } = nearMiss(bare.slice(0, HEAD_LENGTH), botId);
  if (!missedPrefix) return undefined;
  const rest = " ".repeat(length) + bare.slice(length);
  const { pills, lost } = findPills(rest, message.html);
  return { text: rest, words: splitWords(rest, pills), lostPill: lost, missedPrefix };
}

/** A quotation that the sender put above a reply is gone from `text`, but not from the HTML. Its pills are no words. */
function pillsIn(text: string, { body, html }: TypedMessage): ReturnType<typeof findPills> {
  if (!html || !/^\s*<blockquote/.test(html)) return findPills(text, html);
  const { pills, lost } = findPills(body, html);
  const cut = body.length - text.length;
  const own = pills.filter(({ start }) => start >= cut);
  return { pills: own.map(({ start, end, href }) => ({ start: start - cut, end: end - cut, href })), lost };
}

function readAddressed(text: string, message: TypedMessage, botId: string): Utterance | undefined {
  const { pills, lost } = pillsIn(text, message);
  const [first, ...words] = splitWords(text, pills);
  const isPrefix = (word: Word | undefined): boolean => word?.literal === false && word.text.toLowerCase() === PREFIX;
  const isBot = (word: Word | undefined): boolean =>
    word !== undefined && (parseLink(word.text)?.id ?? (!word.literal && word.text.replace(/[:,]$/, ""))) === botId;
  if (isBot(first)) {
    if (words[0]?.text === ":") words.shift();
    if (isPrefix(words[0])) words.shift();
  } else if (!isPrefix(first)) return undefined;
  const callsBot = (word: Word, i: number): boolean => isBot(word) && words[i + 1]?.startsLine === false;
  const secondCommand = words.find(
    (word, i) => word.startsLine && !word.fenced && (isPrefix(word) || callsBot(word, i)),
  );
  return { text, words, lostPill: lost, secondCommand };
}

/** Returns undefined for ordinary conversation, of which only the first few words are read. */
export function readUtterance(message: TypedMessage, botId: string): Utterance | undefined {
  const text = withoutQuotedReply(message);
  const head = text.slice(0, HEAD_LENGTH).replace(OPENING, "");
  const mayBeAddressed = head.toLowerCase().startsWith(PREFIX) || mayMention(head, message.html, botId);
  return (mayBeAddressed && readAddressed(text, message, botId)) || readNearMiss(text, message, botId);
}

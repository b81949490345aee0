/** From one cell of a list to the IDs in it. Whatever else the cell says is returned too, never dropped. */
import { parseLink } from "../links.js";
import type { Kind } from "./headings.js";
import { trim, unguarded } from "./table.js";

export interface Entries {
  /** As they are to be parsed. A cell that is not understood comes back whole, to be refused there. */
  texts: string[];
  /** They are IDs with their server, not bare names. */
  full: boolean;
  /** A comment, or the words beside an ID. */
  remark?: string | undefined;
}

export const BULLET = /^(?:[-*+•◦▪–>]|\d{1,6}[.)])\s/;
export const MAILBOX = /^([^@\s:]+)@[^@\s:]+$/;
const MARKERS = /^(?:(?:[-*+•◦▪–>]|\d{1,6}[.)]|\[[ xX]\])\s+){1,4}/;
const SERVER = String.raw`(?:\[[0-9a-f:.]{2,45}\]|[a-z0-9.-]{0,254}[a-z0-9])(?::\d{1,5})?`;
const FULL_ID: Record<Kind, RegExp> = {
  user: new RegExp(String.raw`^@[^\s:]*:${SERVER}$`, "i"),
  room: new RegExp(String.raw`^(?:[!#][^\s:]+:${SERVER}|![\w-]{43})$`, "i"),
  file: /^mxc:\/\/[^\s/]+\/[\w-]+$/i,
};
/** For finding IDs anywhere in a text. An alias is left out, since it may be a second name of a room that is taken. */
const MENTION: Record<Kind, RegExp> = {
  user: new RegExp(String.raw`(?<!\w)@[\w.=/+-]{1,255}:${SERVER}`, "gi"),
  room: new RegExp(String.raw`!(?:\w{1,255}:${SERVER}|[\w-]{43}(?![\w:-]))`, "gi"),
  file: /mxc:\/\/[\w.:-]{1,255}\/[\w-]{1,255}/gi,
};
/** How Mjolnir and Draupnir print a ban list: `user (m.ban): @spam:example.com (reason)`. */
const POLICY_RULE = /^(user|room|server) \(`?(?:m|org\.matrix\.mjolnir)\.ban`?\): /;
const SHORTEST_ID = 3;
const LONGEST_ID = 1_000;
const MIGHT_HOLD_ID = /[@!#]|mxc:|matrix[.:]/i;

export const isName = (cell: string): boolean => /^@?[a-z0-9._=/+-]+$/i.test(cell);
export const isLowerCaseName = (cell: string): boolean => isName(cell) && cell === cell.toLowerCase();

export const mentionsIn = (text: string, kind: Kind): string[] => text.match(MENTION[kind]) ?? [];

/** The ID that a word is, without the quotes, brackets and punctuation around it. */
function idIn(word: string, kind: Kind): string | undefined {
  if (word.length < SHORTEST_ID || word.length > LONGEST_ID || !/[:!]|%3a/i.test(word)) return undefined;
  const opened = trim(word).replace(/^['"`*<([“‘„]+/, "");
  const closed = opened.replace(/['"`*>)\]”’“.,;:]{1,6}$/, "");
  const forms = [opened, closed].map((form) => parseLink(form)?.id ?? form.replace(/\\(?=[_*])/g, ""));
  return forms.find((form) => FULL_ID[kind].test(form));
}

/** A Markdown link stands for where it leads, or for its text if it leads outside Matrix. */
const withoutLinks = (text: string): string =>
  text.replace(/\[([^[\]]*)\]\(([^()\s[]*)\)/g, (_, label: string, url: string) => (parseLink(url) ? url : label));

function unquoted(text: string): string {
  const [, inner] = /^(?:['"`“‘]|\*\*)(.*?)(?:['"`”’]|\*\*),?$/s.exec(text) ?? [];
  return unguarded(inner ?? text);
}

/** A rule about anything but this kind is all remark. Undefined if the item is no rule. */
function readPolicyRule(item: string, kind: Kind): Entries | undefined {
  const [label, about] = POLICY_RULE.exec(item) ?? [];
  if (!label) return undefined;
  const [entity = "", ...reason] = item.slice(label.length).split(" ");
  const id = about === kind ? idIn(entity, kind) : undefined;
  return id ? { texts: [id], full: true, remark: reason.join(" ") } : { texts: [], full: false, remark: item };
}

/** An alias starts with `#`, so among rooms only a mark that stands alone starts a comment. */
function splitOffComment(text: string, kind: Kind): { body: string; comment?: string } {
  const cut = text.search(kind === "room" ? /\s(?:#|\/\/|--?|[–—])\s/ : /\s(?:#|\/\/|(?:--?|[–—])\s)/);
  return cut < 0 ? { body: text } : { body: trim(text.slice(0, cut)), comment: trim(text.slice(cut)) };
}

/** An ID in the middle of a sentence may be anyone's: "reported by @ann:example.com". */
function isSubject(words: readonly string[], index: number): boolean {
  const isBracketedAtEnd = index === words.length - 1 && /^[<(]/.test(words[index] ?? "");
  // As `uniq -c` prints it.
  const isCounted = words.length === 2 && /^\d+$/.test(words[0] ?? "");
  return index === 0 || isBracketedAtEnd || isCounted;
}

/** Several IDs, one ID with words about it, or something else, which comes back whole. */
function readWords(item: string, kind: Kind): Entries {
  const { body, comment } = splitOffComment(withoutLinks(item), kind);
  const words = body.split(/\s+|[,;](?=['"]?(?:[@!#]|mxc:))/).filter((word) => /[^,;]/.test(word));
  const ids = words.map((word) => idIn(word, kind));
  const texts = ids.filter((id) => id !== undefined);
  if (texts.length > 0 && texts.length === words.length) return { texts, full: true, remark: comment };

  const at = ids.indexOf(texts[0]);
  if (texts.length === 1 && isSubject(words, at)) {
    const remark = [...words.toSpliced(at, 1), comment ?? ""].join(" ").trim();
    return { texts, full: true, remark };
  }
  // Other servers allow spaces in a name.
  const whole = unquoted(body);
  const isOddId = kind === "user" && /^@[^:@]*:\S+$/.test(whole) && /\s/.test(whole);
  return { texts: [whole], full: isOddId, remark: comment };
}

function readCell(cell: string, kind: Kind): Entries {
  if (FULL_ID[kind].test(cell) && !/[,;\\]/.test(cell)) return { texts: [cell], full: true };
  const item = trim(cell.replace(MARKERS, ""));
  if (!MIGHT_HOLD_ID.test(item) && !/\s/.test(item)) return { texts: [unquoted(item)], full: false };
  return readPolicyRule(item, kind) ?? readWords(item, kind);
}

export function entriesIn(cell: string, kind: Kind): Entries {
  const entries = readCell(cell, kind);
  // A dash or a row of dots is a valid name, but stands for none.
  const isBlank = /^[-._=/+]*$/.test(entries.texts.join(""));
  return isBlank ? { texts: [], full: false, remark: cell } : entries;
}

export const holdsId = (cell: string, kind: Kind): boolean => MIGHT_HOLD_ID.test(cell) && entriesIn(cell, kind).full;

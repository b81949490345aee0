import { parseLink } from "./links.js";
import type { ValueType } from "./params.js";
import { Refusal, shown } from "./refusal.js";

/** A user as typed. Without a domain it means a user of the chosen server. */
export interface UserRef {
  localpart: string;
  domain?: string;
}

const SERVER_NAME = /^(?:\[[0-9a-f:.]+\]|[a-z0-9](?:[a-z0-9.-]*[a-z0-9])?)(?::\d{1,5})?$/i;

/** Drops what a list or a sentence leaves on an ID. */
const bare = (text: string): string =>
  text
    .trim()
    .replace(/^<(.*)>$/, "$1")
    .replace(/[,;]$/, "")
    .replace(/^([@#!][^:]*:.*[^.!])[.!]{1,3}$/, "$1");

const BARE_NAME = /^[a-z0-9._=/+-]+$/i;
/** Other servers give out any name, even an empty one. These are signs of two IDs in one, or of damaged text. */
const GARBLED_NAME = /\s@|[\p{Cc}\ufffd]/u;

function isLocalpart(localpart: string, form: "bare" | "full" | "link"): boolean {
  if (form === "bare") return BARE_NAME.test(localpart);
  return form === "link" || !GARBLED_NAME.test(localpart);
}

function parseUser(typed: string): UserRef {
  const link = parseLink(bare(typed));
  const text = link?.id ?? bare(typed);
  const [, mailbox, host] = /^([^@:\s]+)@([^@:\s]+)$/.exec(text) ?? [];
  if (mailbox)
    throw new Refusal(`${shown(text)} looks like an e-mail address. A user ID is written @${mailbox}:${host}.`);
  const [, localpart = "", domain] = /^@?([^:]*)(?::(.*))?$/s.exec(text) ?? [];
  const whole = link ? "link" : "full";
  if (isLocalpart(localpart, domain !== undefined && text.startsWith("@") ? whole : "bare") && text.length <= 255) {
    if (domain === undefined) return { localpart };
    if (SERVER_NAME.test(domain)) return { localpart, domain };
  }
  const hint = /[*?]/.test(text)
    ? "For a pattern, use --match."
    : "Type the ID (@name:example.com) or pick a pill; names are never guessed.";
  throw new Refusal(`${shown(text)} is not a user ID. ${hint}`);
}

export const userRef: ValueType<UserRef> = {
  label: "USER",
  parse: parseUser,
  isMarked: (text) => /^@./.test(parseLink(bare(text))?.id ?? text),
  mend: (text) => bare(text.replace(/^[([]|[)\]?]$/g, "")).replace(/^@?([^@:\s]+)@([^@:\s]+)$/, "@$1:$2"),
  domain: (user) => user.domain,
};

/** A server answers a malformed alias with an error that names no cause, so none is sent. */
function refuseMalformedRoom(text: string): void {
  if (/:.*[,;][#!]/.test(text)) throw new Refusal(`${shown(text)} names several rooms, and only one goes there.`);
  const [, domain] = /^#[^:]*:(.*)$/.exec(text) ?? [];
  if (domain === undefined || (SERVER_NAME.test(domain) && !domain.includes(".."))) return;
  throw new Refusal(
    `${shown(text)} is not an alias: ${shown(domain)} is no server name. It is written #name:example.com.`,
  );
}

/** `#5`, `#2-4`, `#1,#3`: how people write rows, and how Steward writes actions. */
export const isHashedNumber = (text: string): boolean => /^#\d+(?:(?:[-–—…,;]|\.\.)#?\d+)*[,;.!]?$/.test(text);

/** A room ID (with no server part in room version 12) or an alias. */
export const roomRef: ValueType<string> = {
  label: "ROOM",
  mend: (text) => (/^\w[\w.-]*(?::\S+)?$/.test(text) && !isHashedNumber(`#${text}`) ? `#${text}` : undefined),
  isMarked: (text) => /^[#!]./.test(parseLink(bare(text))?.id ?? text),
  parse(typed) {
    const text = parseLink(bare(typed))?.id ?? bare(typed);
    refuseMalformedRoom(text);
    if (/^(?:[!#][^\s:]+:\S+|![\w-]{43}|#[^\s:]+)$/.test(text) && text.length <= 255) return text;
    throw new Refusal(
      `${shown(text)} is not a room. Type its ID (!abc…) or alias (#name:example.com), or pick a pill.`,
    );
  },
};

/** An event ID, or a link to an event. */
export const eventRef: ValueType<string> = {
  label: "EVENT",
  parse(typed) {
    const text = parseLink(bare(typed))?.eventId ?? bare(typed);
    if (/^\$\S+$/.test(text)) return text;
    throw new Refusal(`${shown(text)} is not an event. Type its ID ($abc…), or paste a link to the message.`);
  },
};

export interface MediaRef {
  uri: string;
  origin: string;
  mediaId: string;
}

export const mediaRef: ValueType<MediaRef> = {
  label: "MXC",
  parse(typed) {
    const [, origin = "", mediaId] = /^mxc:\/\/([^/]+)\/([\w-]+)$/i.exec(bare(typed)) ?? [];
    if (mediaId && SERVER_NAME.test(origin)) return { uri: `mxc://${origin}/${mediaId}`, origin, mediaId };
    throw new Refusal(`${shown(typed)} is not a media address. It is written mxc://example.com/abc123.`);
  },
  domain: (media) => media.origin,
};

export const serverName: ValueType<string> = {
  label: "SERVER",
  mend: (text) => /^(?:https?:\/\/|[@#!][^:]*:)([^/]+)/i.exec(text)?.[1],
  parse(typed) {
    if (SERVER_NAME.test(bare(typed))) return bare(typed).toLowerCase();
    throw new Refusal(`${shown(typed)} is not a server name. It is written like example.com, without https://.`);
  },
};

/** Whether a word is a user ID with its server name, or a link to one, rather than a bare name. */
export const isFullUserId = (text: string): boolean => /^@[^:]*:./.test(parseLink(text)?.id ?? text);

const USUAL_HOST = /^(?:(?:[a-z0-9-]+\.)+(?:[a-z]{2,}|xn--[a-z0-9-]+)|localhost|\d+(?:\.\d+){3})(?::\d{1,5})?$/;

/** Whether Steward manages the server of that name. */
export type IsManaged = (serverName: string) => boolean;

/** `bob:hunter2`: what follows the colon is no server's name, or, without the @, not plainly a managed one's. */
export function isNameWithSecret(text: string, isManaged?: IsManaged): boolean {
  if (parseLink(bare(text))) return false;
  const [, sigil, rest] = /^(@?)[^:]*:([^,;]+)/.exec(bare(text)) ?? [];
  if (rest === undefined) return false;
  if (sigil) return !SERVER_NAME.test(rest);
  return !USUAL_HOST.test(rest) || isManaged?.(rest) === false;
}

/** A user ID as one word of a command: as it is, in quotes, or as a link if no quotes would hold it. */
export function userWord(userId: string): string {
  if (/^[!-_a-~]+$/.test(userId)) return userId;
  const quotable = !/["“”`\p{Cf}]|[^\S ]| {2}/u.test(userId) && !GARBLED_NAME.test(userId);
  if (!quotable) return `https://matrix.to/#/${encodeURIComponent(userId)}`;
  return userId.includes(" ") ? `"${userId}"` : userId;
}

/** A pattern as typed, such as `spam*`, as one for whole user IDs in lower case. */
export function userGlob(typed: string, domain = "*"): string {
  // A run of stars means no more than one, and would be walked again for every user.
  return `@${typed.replace(/^@/, "").replace(/\*+/g, "*")}${typed.includes(":") ? "" : `:${domain}`}`.toLowerCase();
}

/** Whether `text` matches a pattern in which `*` is any run of characters and `?` is one. Never backtracks far. */
export function matchesGlob(pattern: string, text: string): boolean {
  let [p, t, star, resume] = [0, 0, -1, 0];
  while (t < text.length) {
    if (pattern[p] === "*") [star, resume] = [p++, t];
    else if (pattern[p] === "?" || pattern[p] === text[t]) [p, t] = [p + 1, t + 1];
    else if (star >= 0) [p, t] = [star + 1, ++resume];
    else return false;
  }
  return /^\**$/.test(pattern.slice(p));
}

import { Unavailable } from "../errors.js";
import { maskSecrets } from "./masking.js";
import { path } from "./path.js";

/** A typed path, decoded once, as a server would. What is sent is rebuilt from this, never taken from the text. */
export interface RawPath {
  segments: string[];
  query: [key: string, value: string][];
}

const MAX_PATH_LENGTH = 1_000;

/** The text, and all that further rounds of percent-decoding make of it, as behind a careless proxy. */
export function decodings(text: string): string[] {
  const once = text.replace(/%([0-7][0-9a-f])/gi, (_, hex: string) => String.fromCharCode(Number.parseInt(hex, 16)));
  return once === text ? [text] : [text, ...decodings(once)];
}

/** Every segment that something between here and the server might take this one for. */
export function readingsOf(segment: string): string[] {
  return decodings(segment).flatMap((text) => [text, ...text.normalize("NFKC").split(/[/\\;?]/)]);
}

function decodeSegment(typed: string): string {
  if (typed === "") throw new Unavailable("The path has an empty segment. Remove the doubled or trailing slash.");
  let segment: string;
  try {
    segment = decodeURIComponent(typed);
  } catch {
    throw new Unavailable("The path has a % that starts no valid escape. Write a percent sign as %25.");
  }
  const readings = readingsOf(segment);
  if (readings.some((reading) => /^\s*\.\.?\s*$/.test(reading))) {
    throw new Unavailable("The path may not hold . or .. as a segment, encoded or not.");
  }
  if (readings.some((reading) => /[\\\p{Cc}]/u.test(reading))) {
    throw new Unavailable("The path may not hold a backslash or a control character, encoded or not.");
  }
  return segment;
}

/** Throws `Unavailable` for anything that could be read in two ways. No message quotes the text. */
export function parseRawPath(typed: string): RawPath {
  if (typed.length > MAX_PATH_LENGTH) throw new Unavailable("The path is longer than 1,000 characters.");
  if (/^[a-z][a-z0-9+.-]*:|^\/\//i.test(typed)) {
    throw new Unavailable("Give a path, not a URL: the request goes only to the chosen server.");
  }
  if (typed.includes("#")) throw new Unavailable("A # would cut the path short. In an alias, write it as %23.");
  const [route = "", ...rest] = typed.split("?");
  const query = [...new URLSearchParams(rest.join("?"))];
  if (query.some(([key]) => JSON.stringify(maskSecrets({ [key]: "" })) !== JSON.stringify({ [key]: "" }))) {
    throw new Unavailable("A secret in the query would go on record. Steward sends its own token.");
  }
  return { segments: route.replace(/^\//, "").split("/").map(decodeSegment), query };
}

/** The same path from the admin prefix on, whether it was typed with that prefix or without. */
export function withinPrefix({ segments, query }: RawPath, prefix: string): RawPath {
  const lead = prefix.split("/").filter(Boolean);
  const inside = lead.every((segment, i) => segments[i] === segment) ? segments.slice(lead.length) : segments;
  if (!/^v\d+$/.test(inside[0] ?? "") || inside.length < 2) {
    throw new Unavailable(`Only paths under ${prefix} can be reached. Start with that, or with the version (v1/…).`);
  }
  return { segments: inside, query };
}

/** Whether any segment could be read as this word. */
export function hasSegment({ segments }: RawPath, word: string): boolean {
  return segments.flatMap(readingsOf).some((reading) => reading.trim().toLowerCase() === word);
}

/** The path and query to send, for a path that `withinPrefix` gave. */
export function targetOf({ segments, query }: RawPath, prefix: string): string {
  // @ and : need no escape in a path, and an approver reads a user ID better without.
  const route = segments.map((segment) => path`${segment}`.replaceAll("%40", "@").replaceAll("%3A", ":")).join("/");
  return prefix + route + (query.length > 0 ? `?${new URLSearchParams(query)}` : "");
}

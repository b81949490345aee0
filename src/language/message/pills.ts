import { Parser } from "htmlparser2";
import { MAX_LINK_LENGTH, parseLink } from "../links.js";

/** A stretch of the plain body that stands for a link. */
export interface Pill {
  start: number;
  end: number;
  href: string;
}

interface Anchor {
  href: string;
  text: string;
  /** The text between the previous anchor and this one. */
  before: string;
}

const plainSpaces = (text: string): string => text.replace(/[^\S\n]/g, " ");

/** A fallback holds somebody else's HTML, whose tags need not balance. So it is cut off at the last end tag, unparsed. */
function afterFallback(html: string): string {
  const endTag = "</mx-reply>";
  const at = html.lastIndexOf(endTag);
  return at < 0 ? html : html.slice(at + endTag.length);
}

function anchorsIn(html: string): Anchor[] {
  const anchors: Anchor[] = [];
  let open: Anchor | undefined;
  let before = "";
  new Parser({
    onopentag(name, { href }) {
      if (name === "br") before += "\n";
      if (name === "a" && href && parseLink(href)) open = { href, text: "", before };
    },
    ontext(text) {
      if (open) open.text += plainSpaces(text);
      else before += plainSpaces(text);
    },
    onclosetag(name) {
      if (name !== "a" || !open) return;
      anchors.push({ ...open, text: open.text.trim() });
      open = undefined;
      before = "";
    },
  }).end(afterFallback(html));
  return anchors;
}

/** Where the anchor's text is in the body. A user named "lock" must not be found in `!admin lock`, so count. */
function locate(body: string, from: number, { text, before }: Anchor): number {
  const lead = before + text;
  let at = body.indexOf(text, from);
  for (let i = lead.indexOf(text); at >= 0 && i < before.length; i = lead.indexOf(text, i + 1)) {
    at = body.indexOf(text, at + 1);
  }
  return at;
}

/** Takes in what clients write around the name: `[name](link)`, `@[name]` and `@name`. */
function widen(body: string, start: number, end: number): [number, number] {
  const markdown =
    body[start - 1] === "[" && /^\]\(\S+?\)(?=[\s,:]|[.!?](?!\S)|$)/.exec(body.slice(end, end + MAX_LINK_LENGTH));
  if (markdown) return [start - 1, end + markdown[0].length];
  if (body.slice(start - 2, start) === "@[" && body[end] === "]") return [start - 2, end + 1];
  return [body[start - 1] === "@" ? start - 1 : start, end];
}

/**
 * Finds the HTML's Matrix links in the plain body. `lost` is true if one of them is nowhere in it: the words that
 * stand for it could then be misread as names.
 */
export function findPills(text: string, html: string | undefined): { pills: Pill[]; lost: boolean } {
  const body = plainSpaces(text);
  const pills: Pill[] = [];
  for (const anchor of html ? anchorsIn(html) : []) {
    const findable = anchor.text !== "" && anchor.text.length <= MAX_LINK_LENGTH;
    const at = findable ? locate(body, pills.at(-1)?.end ?? 0, anchor) : -1;
    if (at >= 0) {
      const [start, end] = widen(body, at, at + anchor.text.length);
      pills.push({ start, end, href: anchor.href });
    } else if (!body.includes(anchor.href) && !body.includes(parseLink(anchor.href)?.id ?? anchor.href)) {
      return { pills, lost: true };
    }
  }
  return { pills, lost: false };
}

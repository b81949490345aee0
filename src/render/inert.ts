/** Other people's words stand in “quotes”. A client must neither make them a link nor let them reorder their line. */

export interface Rendered {
  body: string;
  html: string;
}

/** One that was clipped has no closing mark. */
const QUOTE = /(“[^“”]*”?)/;
/** Whatever some client may link: an address of any kind, a Matrix ID, a phone number. */
const LINKABLE = /[.。．｡:@#]\S|\d[\d ()-]{5}/;
const WITHIN_ADDRESS = /(?=:\/\/)|(?<=\bwww)(?=\.)|(?<=\bmatrix)(?=:)/i;
const RTL_LETTER = String.raw`(?=\p{L})[\u0590-\u08ff\ufb1d-\ufdff\ufe70-\ufeff\u{10800}-\u{10fff}\u{1e800}-\u{1efff}]`;
const RTL_RUN = new RegExp(String.raw`${RTL_LETTER}(?:[\p{M} ]*${RTL_LETTER})*\p{M}*`, "gu");

const isolated = (text: string): string => `\u2068${text}\u2069`;
const hasRtl = (text: string): boolean => text.search(RTL_RUN) >= 0;

export const escapeHtml = (text: string): string =>
  text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;").replaceAll('"', "&quot;");

/** Most clients link nothing inside this tag. nheko does, unless the tag ends and starts again within the address. */
export function inCode(text: string): string {
  const pieces = text.split(WITHIN_ADDRESS);
  return pieces.map((piece) => `<code>${escapeHtml(piece)}</code>`).join("");
}

/** It is there to be copied, so nothing invisible goes inside it. */
export function renderCode(text: string): Rendered {
  return { body: text, html: hasRtl(text) ? `\u2066${inCode(text)}\u2069` : inCode(text) };
}

function renderQuote(quote: string): Rendered {
  const close = quote.endsWith("”") ? "”" : "";
  const words = quote.slice(1, quote.length - close.length);
  const html = LINKABLE.test(words) ? inCode(words) : escapeHtml(words);
  const enclose = (inner: string): string => `“${hasRtl(words) ? isolated(inner) : inner}${close}`;
  return { body: enclose(words), html: enclose(html) };
}

export function renderProse(text: string): Rendered {
  const parts = text.split(QUOTE).map((part) => {
    if (part.startsWith("“")) return renderQuote(part);
    return { body: part, html: escapeHtml(part).replace(RTL_RUN, isolated) };
  });
  return { body: parts.map(({ body }) => body).join(""), html: parts.map(({ html }) => html).join("") };
}

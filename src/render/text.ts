import { type Block, clip, type Doc, type Line, type Span } from "./doc.js";
import { escapeHtml, inCode, type Rendered, renderCode, renderProse } from "./inert.js";

export type { Rendered };

/**
 * The room for both bodies, as JSON. An edit carries them twice and encryption adds a third, which still leaves
 * the event under the 64 KiB limit.
 */
export const MAX_TEXT_BYTES = 21_000;
const MAX_SPAN = 1_500;
const CUT: Rendered = { body: "… (cut to fit)", html: "… (cut to fit)" };

const LINE_BREAKS = /\r\n|[\n\r\v\f\u0085\u2028\u2029]/g;
/** Control characters, direction overrides and lone surrogates: all can hide or reorder what an approver reads. */
const DECEPTIVE = /(?![\t\n])[\p{Cc}\p{Cs}\p{Bidi_Control}]/gu;

const visible = (text: string): string => text.replace(LINE_BREAKS, "\n").replace(DECEPTIVE, "\uFFFD");
const oneLine = (text: string): string => visible(text).replaceAll("\n", " ⏎ ");

function renderSpan(span: Span, longest: number): Rendered {
  const shown = (text: string): string => clip(oneLine(text), longest);
  if (typeof span === "string") return renderProse(shown(span));
  if ("code" in span) return renderCode(shown(span.code));
  const { body, html } = renderProse(shown(span.strong));
  return { body, html: `<b>${html}</b>` };
}

function renderQuotation(text: string): Rendered {
  const lines = visible(text).split("\n");
  const html = lines.map((line) => line && inCode(line)).join("<br>");
  return { body: lines.map((line) => `│ ${line}`).join("\n"), html: `<blockquote>${html}</blockquote>` };
}

function renderLine(line: Line, longest: number): Rendered {
  const spans = (typeof line === "string" ? [line] : line).flatMap((span) => (span ? [renderSpan(span, longest)] : []));
  return { body: spans.map((span) => span.body).join(""), html: spans.map((span) => span.html).join("") };
}

function renderBlock(block: Block, longest = MAX_SPAN): Rendered & { boxed?: true } {
  if (typeof block === "object" && "pre" in block) {
    const text = visible(block.pre);
    // The indent keeps quoted lines from passing as the bot's own in clients that show only the plain body.
    return { body: text.replace(/^/gm, "  "), html: `<pre><code>${escapeHtml(text)}</code></pre>`, boxed: true };
  }
  if (typeof block === "object" && "quotation" in block) return { ...renderQuotation(block.quotation), boxed: true };
  if (typeof block === "object" && "items" in block) {
    const lines = block.items.flatMap((line) => (line ? [renderLine(line, longest)] : []));
    const html = `<ul>${lines.map((line) => `<li>${line.html}</li>`).join("")}</ul>`;
    return { body: lines.map((line) => `• ${line.body}`).join("\n"), html, boxed: true };
  }
  return renderLine(block, longest);
}

function join(blocks: readonly (Rendered & { boxed?: true })[]): Rendered {
  const html = blocks.map((block, i) => (i === 0 || block.boxed || blocks[i - 1]?.boxed ? "" : "<br>") + block.html);
  return { body: blocks.map((block) => block.body).join("\n"), html: html.join("") };
}

const blocksOf = (doc: Doc): Block[] => doc.flatMap((block) => (block ? [block] : []));
const renderBlocks = (blocks: readonly Block[], longest = MAX_SPAN): Rendered[] =>
  blocks.map((block) => renderBlock(block, longest)).filter((block) => block.body);
const sizeOf = (text: Rendered): number => Buffer.byteLength(JSON.stringify(text));

function halve(block: Block): Block {
  if (typeof block === "string") return clip(block, Math.min(block.length, MAX_SPAN) >> 1);
  if ("pre" in block) return { pre: block.pre.slice(0, block.pre.length >> 1) };
  if ("quotation" in block) return { quotation: block.quotation.slice(0, block.quotation.length >> 1) };
  if ("items" in block) return { items: block.items.slice(0, block.items.length >> 1) };
  return block.slice(0, block.length >> 1);
}

/** The whole document, however long. */
export function renderWhole(doc: Doc): Rendered {
  return join(renderBlocks(blocksOf(doc), Number.POSITIVE_INFINITY));
}

export function fits(doc: Doc): boolean {
  return sizeOf(join(renderBlocks(blocksOf(doc)))) <= MAX_TEXT_BYTES;
}

/** Whether a message would show every character of it. */
export function showsWhole(doc: Doc): boolean {
  return fits(doc) && render(doc).body === renderWhole(doc).body;
}

/** One message. If it is too long, the largest blocks are shortened, so that its first and last lines survive. */
export function render(doc: Doc): Rendered {
  let blocks = blocksOf(doc);
  let text = join(renderBlocks(blocks));
  while (sizeOf(text) > MAX_TEXT_BYTES) {
    if (blocks.length > 60) {
      const keep = blocks.length >> 2;
      blocks = [...blocks.slice(0, keep), ...blocks.slice(-keep)];
    } else {
      const sizes = blocks.map((block) => sizeOf(renderBlock(block)));
      const largest = sizes.indexOf(Math.max(...sizes));
      blocks = blocks.map((block, i) => (i === largest ? halve(block) : block));
    }
    text = join([...renderBlocks(blocks), CUT]);
  }
  return text;
}

import type { MarkdownIt, Token } from "markdown-it";
import type { Draft } from "./draft.js";
import { MAX_BLOCKS, MAX_NESTING, MAX_NOTICE_BYTES, TooLong } from "./limits.js";
import { TemplateProblem } from "./problem.js";

export interface NoticeText {
  body: string;
  html: string;
}

const LINKABLE = /^(https?:\/\/|mailto:|matrix:)/i;
/** Without the punctuation of the sentence around it. */
const BARE_ADDRESS = /(https?:\/\/[^\s<>"]{0,2000}[\w/=#])/i;
const CONTAINER = /^(?:blockquote|bullet_list|ordered_list)_/;

const ENTITIES: Record<string, string> = { "&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;" };
const escapeHtml = (text: string): string => text.replace(/[&<>"]/g, (character) => ENTITIES[character] ?? "");

/** Counts blocks as the parser makes them: a few kilobytes of table can stand for a million empty cells. */
function limitBlocks(parser: MarkdownIt): void {
  parser.block.State = class extends parser.block.State {
    #blocks = 0;
    #depth = 0;

    override push(type: string, tag: string, nesting: Token["nesting"]): Token {
      if (CONTAINER.test(type)) this.#depth += nesting;
      if (type === "inline" || type === "list_item_open") this.#blocks++;
      if (this.#depth > MAX_NESTING) {
        throw new TemplateProblem(`That nests quotes or lists more than ${MAX_NESTING} deep. Flatten it.`);
      }
      if (this.#blocks > MAX_BLOCKS) {
        throw new TemplateProblem("That has more than 5,000 paragraphs, list items and table cells. Link to it.");
      }
      return super.push(type, tag, nesting);
    }
  };
}

/** The links of the notice being rendered. One long address may be used any number of times, so they are counted. */
class Links {
  #written = 0;
  readonly #closers: string[] = [];

  constructor(private readonly draft: Draft) {}

  address(token: Token | undefined, attribute: string): string {
    const address = this.draft.fill(String(token?.attrGet(attribute) ?? ""));
    this.#written += address.length;
    if (this.#written > MAX_NOTICE_BYTES) throw new TooLong();
    return address;
  }

  open(address: string): string {
    const linkable = LINKABLE.test(address);
    this.#closers.push(linkable ? "</a>" : "");
    return linkable ? `<a href="${escapeHtml(address)}">` : "";
  }

  close(): string {
    return this.#closers.pop() ?? "";
  }

  text(content: string): string {
    if (this.#closers.length > 0) return escapeHtml(content);
    const linked = (address: string): string =>
      this.open(this.draft.fill(address)) + escapeHtml(address) + this.close();
    const parts = content.split(BARE_ADDRESS);
    return parts.map((part, i) => (i % 2 === 1 ? linked(part) : escapeHtml(part))).join("");
  }

  /** Clients show only images that are on a homeserver. */
  image(token: Token | undefined): string {
    const address = this.address(token, "src");
    const label = escapeHtml(token?.content ?? "");
    if (String(token?.attrGet("src")).startsWith("mxc://")) return `<img src="${escapeHtml(address)}" alt="${label}">`;
    return this.open(address) + (label || escapeHtml(address)) + this.close();
  }
}

async function makeParser(): Promise<MarkdownIt> {
  const { default: Parser } = await import("markdown-it");
  // Its own way of finding bare addresses takes quadratic time, so `Links` finds them.
  const parser = new Parser({ breaks: true, linkify: false });
  // `Links` judges an address, once its slots are filled.
  parser.validateLink = () => true;
  parser.normalizeLink = (address) => address;
  limitBlocks(parser);
  const { rules } = parser.renderer;
  const linksOf = (env: unknown): Links => (env as { links: Links }).links;
  rules.link_open = (tokens, at, _, env) => linksOf(env).open(linksOf(env).address(tokens[at], "href"));
  rules.link_close = (_tokens, _at, _, env) => linksOf(env).close();
  rules.image = (tokens, at, _, env) => linksOf(env).image(tokens[at]);
  rules.text = (tokens, at, _, env) => linksOf(env).text(tokens[at]?.content ?? "");
  rules.softbreak = () => "<br>";
  rules.hardbreak = () => "<br>";
  rules.s_open = () => "<del>";
  rules.s_close = () => "</del>";
  return parser;
}

let loaded: Promise<MarkdownIt> | undefined;

/** Markdown becomes HTML. Raw HTML and the draft's values stay text. Refuses whatever is past the limits. */
export async function format(draft: Draft): Promise<NoticeText> {
  const markdown = draft.markdown.trim();
  const body = draft.fill(markdown);
  loaded ??= makeParser();
  const markup = (await loaded).render(markdown, { links: new Links(draft) }).trim();
  const text = { body, html: draft.fill(markup, (value) => escapeHtml(value).replaceAll("\n", "<br>")) };
  if (Buffer.byteLength(JSON.stringify(text)) > MAX_NOTICE_BYTES) throw new TooLong();
  return text;
}

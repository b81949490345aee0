import type { Draft } from "./draft.js";

export interface NoticeText {
  body: string;
  html: string;
}

const LINKABLE = /^(https?:\/\/|mailto:|matrix:)/i;

const ENTITIES: Record<string, string> = { "&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;" };
const escapeHtml = (text: string): string => text.replace(/[&<>"]/g, (character) => ENTITIES[character] ?? "");

/** Markdown becomes HTML. Raw HTML and the draft's values stay text. */
export async function format(draft: Draft): Promise<NoticeText> {
  const { Marked } = await import("marked");
  const anchor = (href: string, label: string): string =>
    LINKABLE.test(draft.fill(href)) ? `<a href="${escapeHtml(draft.fill(href))}">${label}</a>` : label;
  const marked = new Marked({
    breaks: true,
    tokenizer: { html: () => undefined, tag: () => undefined },
    renderer: {
      link({ href, tokens }) {
        return anchor(href, this.parser.parseInline(tokens));
      },
      // Clients show only images that are on a homeserver.
      image: ({ href, text }) =>
        href.startsWith("mxc://")
          ? `<img src="${escapeHtml(href)}" alt="${escapeHtml(text)}">`
          : anchor(href, escapeHtml(text || href)),
    },
  });
  const markdown = draft.markdown.trim();
  const html = marked.parse(markdown, { async: false }).trim();
  return {
    body: draft.fill(markdown),
    html: draft.fill(html, (value) => escapeHtml(value).replaceAll("\n", "<br>")),
  };
}

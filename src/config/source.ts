import { type Document, isMap, isNode, isScalar, isSeq, type Node, parseDocument, visit, type YAMLError } from "yaml";
import { ConfigError, type KeyPath, type Mistake } from "./problems.js";
import { readTextFile } from "./text-file.js";

const QUOTE_IDS = 'Put it in quotes (straight double quotes): "@alice:example.com".';
const INDENT = "Keys of one group need the same indent, and each needs a colon and a space after it.";

/** The parser's own messages may quote the text, which may be a secret. */
const SYNTAX: Partial<Record<YAMLError["code"], string>> = {
  TAB_AS_INDENT: "it is indented with a tab. Indent with spaces.",
  DUPLICATE_KEY: "this key is already set above. Keep one of the two.",
  MULTIPLE_DOCS: "a second document starts here. Remove the line of dashes.",
  BAD_DQ_ESCAPE: "a backslash in double quotes is an escape. Use single quotes, or / in a path.",
  BLOCK_AS_IMPLICIT_KEY: `a key stands inside a value. ${INDENT} If the value holds a colon, put it in quotes.`,
};

function describeSyntax({ code, message, pos: [start] }: YAMLError, text: string): string {
  const known = SYNTAX[code];
  if (known) return known;
  if (/^Missing closing .quote/.test(message)) return "a quote is never closed. Close it on the same line.";
  if (/^Flow (map|sequence)/.test(message)) return "a bracket is never closed. Close it, and put each ID in quotes.";
  const mark = /^["'“”]?([@!#*&%`|>])/.exec(text.slice(start, start + 2))?.[1];
  return mark ? `YAML reads a bare ${mark} as markup. ${QUOTE_IDS}` : `this is not valid YAML. ${INDENT}`;
}

/** What YAML takes without complaint, though it is not what the writer meant. */
function describeSlip(node: Node, legacy: boolean): string | undefined {
  if (!isScalar(node)) return undefined;
  if (node.anchor && node.value === null) return "YAML reads a bare & as markup. Put the value in quotes.";
  if (typeof node.value !== "string") return undefined;
  if (node.type === "PLAIN" && /^[“”„‘’«].*[“”‘’»]$/s.test(node.value)) {
    return 'these are curly quotes. Use straight double quotes: "@alice:example.com".';
  }
  if (legacy && /[^\0-\x7f]/.test(node.value)) return "the file is not UTF-8 text. Save it again as UTF-8.";
  return undefined;
}

/** The config file's text, which knows the line of each key. */
export class ConfigSource {
  readonly #text: string;
  readonly #document: Document;
  readonly #legacy: boolean;

  constructor(readonly file: string) {
    const ifMissing = "Create it with `matrix-steward init`, or name it with --config.";
    const { text, legacy } = readTextFile(file, "The config", ifMissing);
    this.#text = text.replaceAll("\u00a0", " ");
    this.#legacy = legacy;
    this.#document = parseDocument(this.#text, { prettyErrors: false, logLevel: "error", stringKeys: true });
  }

  /** The file as plain values. */
  read(): unknown {
    const document = this.#document;
    const [problem] = [...document.errors, ...document.warnings];
    if (problem) throw this.#errorAt(this.#startOf(problem), describeSyntax(problem, this.#text));
    visit(document, {
      Node: (_, node) => {
        const dangling = "resolve" in node && !node.resolve(document);
        const slip = dangling
          ? "YAML reads a bare * as markup, so put it in quotes."
          : describeSlip(node, this.#legacy);
        if (slip) throw this.#errorAt(node.range?.[0] ?? 0, slip);
      },
    });
    try {
      return document.toJS() ?? {};
    } catch {
      throw new ConfigError(`${this.file}: its aliases (*name) expand too far. Write the values out.`);
    }
  }

  /** `FILE, line 3:`. A key that is missing goes by the line of its group. */
  place(path: KeyPath): string {
    let node: unknown = this.#document.contents;
    let offset: number | undefined;
    for (const key of path) {
      const pair = isMap(node) ? node.items.find((item) => String(item.key) === key) : undefined;
      const entry = isSeq(node) ? node.items[Number(key)] : undefined;
      const marker = pair?.key ?? entry;
      if (!isNode(marker)) break;
      offset = marker.range?.[0];
      node = pair?.value ?? entry;
    }
    return this.#placeAt(offset);
  }

  /** One error for all of them, a line for each. */
  error(...mistakes: Mistake[]): ConfigError {
    return new ConfigError(mistakes.map(({ path, text }) => `${this.place(path)} ${text}`).join("\n"));
  }

  /** The parser notices an open quote or bracket only where the value can go on no longer. */
  #startOf({ message, pos: [offset] }: YAMLError): number {
    if (!/^Missing closing|^Flow (map|sequence)/.test(message)) return offset;
    let start = offset;
    visit(this.#document, {
      Node(_, node) {
        const [from = offset, , to = 0] = node.range ?? [];
        const opens = isScalar(node) ? message.startsWith("Missing") : "flow" in node && node.flow;
        if (opens && from < offset && offset <= to + 1) start = from;
      },
    });
    return start;
  }

  #placeAt(offset: number | undefined): string {
    if (offset === undefined) return `${this.file}:`;
    return `${this.file}, line ${this.#text.slice(0, offset).split("\n").length}:`;
  }

  #errorAt(offset: number, text: string): ConfigError {
    return new ConfigError(`${this.#placeAt(offset)} ${text}`);
  }
}

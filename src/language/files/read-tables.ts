/** An upload's format is told by its content, never by its name. The heavier readers load only when one is needed. */
import { Refusal } from "../refusal.js";
import { decodeText } from "./decode.js";
import { BULLET } from "./entries.js";
import { readDelimited } from "./formats/delimited.js";
import { drawsColumns, isRule, readDrawn } from "./formats/drawn.js";
import { opensJson, readJson } from "./formats/json.js";
import { allLines, asideOf, isComment, isFiller, linesOf, type TextLine } from "./formats/lines.js";
import { tablesOf } from "./formats/records.js";
import { isExpandedRecord, isLdif, readExpanded, readLdif } from "./formats/stanzas.js";
import {
  isFilled,
  type Line,
  MAX_COLUMNS,
  MAX_PREAMBLE,
  rowOf,
  type Table,
  tooManyTables,
  tooWide,
  trim,
} from "./table.js";

export interface Contents {
  tables: Table[];
  /** Comments, and text around the tables. */
  aside: Line[];
  /** All that the file says, wherever it stands. */
  text: string;
  /** The code page, where the file names none and one had to be chosen. */
  guessed?: string | undefined;
}

type Parts = Pick<Contents, "tables" | "aside">;

const MARKUP = /^\s*(?:\{\\rtf|%PDF-|<(?:\?xml|!doctype|html|table)[\s>])/i;
const YAML_KEY = /^\s*(?:- +)?(?:"[^"]{1,255}"|'[^']{1,255}'|[\w][\w .-]{0,60}):(?:\s|$)/;
/** Text that is copied from a web page has no-break spaces in its indents and after its keys. */
const NO_BREAK_SYNTAX = /^[ \u00a0-]*(?:\w{1,60}:\u00a0)?/gm;
/** In a Markdown list these are IDs. YAML would take them for comments or tags, or fail. */
const BARE_ID_ITEM = /^ *- +[@#!]\S/m;

/** The first lines that say something, outside any quoted cell. */
function headOf(text: string): TextLine[] {
  const head: TextLine[] = [];
  for (const line of linesOf(text)) {
    if (line.quoted || isFiller(line.text) || isComment(line.text)) continue;
    if (head.push({ ...line, text: line.text.slice(0, 1_000) }) > MAX_PREAMBLE) break;
  }
  return head;
}

const withoutFences = (text: string): string => text.replace(/^```\w*$/gm, "");

/** The text from a line on. Those above it are emptied, so that line numbers hold. */
function fromLine(text: string, line: number): string {
  let at = 0;
  for (let passed = 1; passed < line; passed++) at = text.indexOf("\n", at) + 1;
  return "\n".repeat(line - 1) + text.slice(at);
}

async function tryYaml(text: string, head: readonly TextLine[], isCertain: boolean): Promise<Parts | undefined> {
  const { NotYaml, readYaml } = await import("./formats/yaml.js");
  try {
    const documents = readYaml(
      withoutFences(text).replace(NO_BREAK_SYNTAX, (start) => start.replaceAll("\u00a0", " ")),
    );
    const isProse = (one: unknown): boolean => typeof one === "string";
    // A list under a title that ends in a colon would be read as one long value.
    const isTitled =
      head.length > 1 && !head.slice(1).some((one) => YAML_KEY.test(one.text) || /^\s*[-[]/.test(one.text));
    if (documents.some(isProse) || (isTitled && !isCertain)) return undefined;
    return { tables: tablesOf(documents), aside: [] };
  } catch (error) {
    const keyed = head.filter((one) => YAML_KEY.test(one.text)).length;
    if (error instanceof NotYaml && !isCertain && keyed <= Math.max(1, head.length / 2)) return undefined;
    throw error;
  }
}

async function readStructured(text: string): Promise<Parts | undefined> {
  const head = headOf(text);
  const [first] = head;
  if (!first) return undefined;
  if (head.slice(0, 2).some((one) => isLdif(one.text))) return { tables: tablesOf([readLdif(text)]), aside: [] };
  if (head.some((one) => isExpandedRecord(one.text))) return { tables: tablesOf([readExpanded(text)]), aside: [] };

  const opening = head.findIndex((one) => opensJson(one.text) && (one === first || !/^\s/.test(one.text)));
  const start = head[opening];
  if (start) {
    const titles = head.slice(0, opening).map(asideOf);
    const body = fromLine(withoutFences(text), start.line);
    // Python prints its data in single quotes, which YAML can read.
    if (/^[\s[{]*'/.test(body)) return { tables: (await tryYaml(body, [], true))?.tables ?? [], aside: titles };
    const { documents, rest } = readJson(body);
    return { tables: tablesOf(documents), aside: [...titles, ...rest] };
  }
  const isYaml = /^(?:---|%YAML)/.test(first.text) || YAML_KEY.test(first.text);
  return isYaml && !BARE_ID_ITEM.test(text) ? tryYaml(text, head, false) : undefined;
}

/** A list's items may hold commas, as in a link's text, so only the lines of other text are cut into cells. */
function readPlain(lines: readonly TextLine[]): Table {
  const items = lines.filter(({ text }) => BULLET.test(text.trimStart()) || /^\s*\[[^[\]]*\]\(/.test(text));
  if (items.length * 2 < lines.length) return readDelimited(lines);
  return { unit: "Line", rows: lines.map(({ line, text }) => rowOf(line, [text])).filter(isFilled) };
}

/** psql and Markdown underline the heading of a single column. */
function withUnderlinedHeading(table: Table, rule: Line | undefined): Table {
  const [first, ...rows] = table.rows;
  const isHeading =
    first && first.line + 1 === rule?.line && first.cells.length === 1 && !/[:@]/.test(first.exact.join());
  return isHeading && rows[0]?.line === rule.line + 1 ? { ...table, header: first, rows } : table;
}

function readLines(text: string): Parts {
  const lines = allLines(text).filter((one) => one.quoted || !isFiller(one.text));
  const rules = lines.filter((one) => !one.quoted && isRule(one.text));
  const drawn = rules.some((one) => drawsColumns(one.text)) ? readDrawn(lines) : undefined;
  if (drawn?.tables.some(({ rows }) => rows.length > 0)) {
    const { rest } = drawn;
    // A list beside a table is another reading of the file.
    const items = rest.filter((one) => BULLET.test(one.text.trimStart()) || /^[@!]\S+$/.test(trim(one.text)));
    const list: Table = { name: "list", unit: "Line", rows: items.map((one) => rowOf(one.line, [one.text])) };
    const listed = new Set(items);
    return { tables: [...drawn.tables, list], aside: rest.filter((one) => !listed.has(one)).map(asideOf) };
  }
  const isAside = (one: TextLine): boolean => !one.quoted && isComment(one.text);
  const drawing = new Set(rules);
  const table = readPlain(lines.filter((one) => !isAside(one) && !drawing.has(one)));
  return { tables: [withUnderlinedHeading(table, rules[0])], aside: lines.filter(isAside).map(asideOf) };
}

async function readAny(bytes: Uint8Array): Promise<Contents> {
  const signature = Buffer.from(bytes.subarray(0, 4)).toString("hex");
  if (signature === "d0cf11e0") {
    throw new Refusal("That is an old .xls file, or a workbook with a password. Save it as CSV or plain .xlsx.");
  }
  if (signature === "504b0304") {
    const { readWorkbook } = await import("./formats/xlsx/workbook.js");
    const tables = await readWorkbook(bytes);
    const text = tables.flatMap(({ rows }) => rows.map(({ cells }) => cells.join("\t"))).join("\n");
    return { tables, aside: [], text };
  }
  const { text, guessed } = await decodeText(bytes);
  if (MARKUP.test(text))
    throw new Refusal("That is formatted text (RTF, HTML, XML or PDF). Save it as plain text or CSV.");
  return { ...((await readStructured(text)) ?? readLines(text)), text, guessed };
}

/** The tables in an uploaded file of any format that Steward reads. None is empty. */
export async function readTables(bytes: Uint8Array): Promise<Contents> {
  const contents = await readAny(bytes);
  const tables = contents.tables.filter(({ rows }) => rows.length > 0);
  // A list on one line may be as long as it likes.
  const isWide = ({ header, rows }: Table): boolean =>
    (header !== undefined || rows.length > 1) &&
    [header, ...rows].some((row) => (row?.cells.length ?? 0) > MAX_COLUMNS);
  if (tables.length > MAX_COLUMNS) throw tooManyTables();
  if (tables.some(isWide)) throw tooWide();
  return { ...contents, tables };
}

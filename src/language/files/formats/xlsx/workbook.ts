/** The cells of an .xlsx file, as their stored text. No formula is run. */

import { Refusal } from "../../../refusal.js";
import { Allowance, MAX_CELLS, type Table, tooManyCells } from "../../table.js";
import { type Book, readSheet } from "./sheet.js";
import { unescaped, visit } from "./xml.js";
import { damaged, unzip } from "./zip.js";

/** General, whole numbers, and text. */
const PLAIN_FORMATS = ["0", "1", "49"];

async function readBook(parts: ReadonlyMap<string, Buffer>): Promise<Book> {
  const book: Book = { strings: [], plainStyles: [], allowance: new Allowance() };
  await visit(parts.get("xl/sharedStrings.xml"), {
    close(tag, text) {
      if (tag === "si" && book.strings.push(unescaped(text)) > MAX_CELLS) throw tooManyCells();
    },
  });
  const general = new Set(PLAIN_FORMATS);
  await visit(parts.get("xl/styles.xml"), {
    open(tag, { numFmtId = "0", formatCode = "" }, parent) {
      if (tag === "numFmt" && /^(general|0|@)$/i.test(formatCode)) general.add(numFmtId);
      if (tag === "xf" && parent === "cellXfs") book.plainStyles.push(general.has(numFmtId));
    },
  });
  return book;
}

/** By the name of its part, so that no sheet is read twice however often it is listed. */
async function sheetNames(parts: ReadonlyMap<string, Buffer>): Promise<Map<string | undefined, string>> {
  const targets = new Map<string | undefined, string>();
  await visit(parts.get("xl/_rels/workbook.xml.rels"), {
    open: (_, { Id, Target = "" }) => void targets.set(Id, `xl/${Target.replace(/^\/?(xl\/)?/, "")}`),
  });
  const sheets = new Map<string | undefined, string>();
  await visit(parts.get("xl/workbook.xml"), {
    open(tag, attributes) {
      if (tag !== "sheet") return;
      const [, id] = Object.entries(attributes).find(([key]) => key.endsWith(":id")) ?? [];
      sheets.set(targets.get(id), attributes.name ?? "");
    },
  });
  return sheets;
}

/** One table for each sheet, in the workbook's order. */
export async function readWorkbook(bytes: Uint8Array): Promise<Table[]> {
  const parts = await unzip(bytes, (name) =>
    /^xl\/(?:(?:worksheets\/)?[^/]+\.xml|_rels\/workbook\.xml\.rels)$/.test(name),
  );
  if (!parts.has("xl/workbook.xml")) {
    throw new Refusal("That file is an archive, or a spreadsheet of another kind. Save it as CSV or .xlsx.");
  }
  const sheets = await sheetNames(parts);
  const book = await readBook(parts);
  const tables: Table[] = [];
  for (const [target = "", name] of sheets) {
    const part = parts.get(target);
    if (part) tables.push(await readSheet(name, part, book));
    else if (!target.includes("chartsheets/")) throw damaged();
  }
  return tables;
}

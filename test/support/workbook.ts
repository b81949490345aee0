import { strToU8, zipSync } from "fflate";

type Cell = string | number | { date: number };

const escaped = (text: string) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;");

/** An .xlsx file with shared strings, as Excel writes one. `parts` replace or add to those in the archive. */
export function workbook(
  sheets: Record<string, Cell[][]>,
  { hiddenRow = 0, parts = {} as Record<string, string> } = {},
): Buffer {
  const strings: string[] = [];
  const cellXml = (cell: Cell, at: string) => {
    if (typeof cell === "number") return `<c r="${at}"><v>${cell}</v></c>`;
    if (typeof cell === "object") return `<c r="${at}" s="1"><v>${cell.date}</v></c>`;
    return cell ? `<c r="${at}" t="s"><v>${strings.push(cell) - 1}</v></c>` : "";
  };
  const rowXml = (cells: Cell[], i: number) => {
    const inner = cells.map((cell, column) => cellXml(cell, String.fromCharCode(65 + column) + (i + 1))).join("");
    return `<row r="${i + 1}" hidden="${i + 1 === hiddenRow}">${inner}</row>`;
  };
  const names = Object.keys(sheets);
  const files: Record<string, string> = {
    "xl/workbook.xml": `<workbook><sheets>${names.map((name, i) => `<sheet name="${name}" r:id="r${i}"/>`).join("")}</sheets></workbook>`,
    "xl/_rels/workbook.xml.rels": `<Relationships>${names.map((_, i) => `<Relationship Id="r${i}" Target="worksheets/sheet${i}.xml"/>`).join("")}</Relationships>`,
    "xl/styles.xml": '<styleSheet><cellXfs><xf numFmtId="0"/><xf numFmtId="14"/></cellXfs></styleSheet>',
  };
  for (const [i, rows] of Object.values(sheets).entries()) {
    files[`xl/worksheets/sheet${i}.xml`] = `<worksheet><sheetData>${rows.map(rowXml).join("")}</sheetData></worksheet>`;
  }
  files["xl/sharedStrings.xml"] = `<sst>${strings.map((text) => `<si><t>${escaped(text)}</t></si>`).join("")}</sst>`;
  const entries = Object.entries({ ...files, ...parts }).map(([name, text]) => [name, strToU8(text)]);
  return Buffer.from(zipSync(Object.fromEntries(entries), { level: 1 }));
}

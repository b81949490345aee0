import { stringify } from "yaml";
import { workbook } from "./workbook.js";

const WINDOWS_1252: Record<string, string> = { "€": "\x80", "’": "\x92", Š: "\x8a" };

function write(rows: string[][], delimiter = ",", quoteAll = false) {
  const quote = (cell: string) =>
    quoteAll || cell.includes(delimiter.charAt(0)) || cell.includes('"') ? `"${cell.replaceAll('"', '""')}"` : cell;
  return rows.map((cells) => `${cells.map(quote).join(delimiter)}\n`).join("");
}

/** One table, its header first, in each of the forms in which people and spreadsheets save it. */
export function savedAs(rows: string[][]): [form: string, bytes: Buffer][] {
  const [header = [], ...body] = rows;
  const clean = write(rows);
  const headed = (change: (name: string) => string) => write([header.map(change), ...body]);
  const records = body.map((cells) => Object.fromEntries(header.map((name, i) => [name, cells[i] || null])));
  const widths = header.map((_, i) => Math.max(...rows.map((cells) => cells[i]?.length ?? 0)));
  const drawn = (gap: string, joint: string, edge = "") => {
    const line = (cells: string[]) => edge + cells.map((cell, i) => cell.padEnd(widths[i] ?? 0)).join(gap) + edge;
    return [line(header), edge + widths.map((width) => "-".repeat(width)).join(joint) + edge, ...body.map(line)].join(
      "\n",
    );
  };
  const forms: Record<string, string | Buffer> = {
    clean,
    "a byte-order mark": `\uFEFF${clean}`,
    "UTF-16 with tabs": Buffer.from(`\uFEFF${write(rows, "\t").replaceAll("\n", "\r\n")}`, "utf16le"),
    "UTF-16 without a mark": Buffer.from(clean, "utf16le"),
    "big-endian UTF-16": Buffer.from(`\uFEFF${clean}`, "utf16le").swap16(),
    "Windows-1252": Buffer.from(
      clean.replace(/[€’Š]/g, (letter) => WINDOWS_1252[letter] ?? ""),
      "latin1",
    ),
    CRLF: clean.replaceAll("\n", "\r\n"),
    CR: clean.replaceAll("\n", "\r"),
    "no final line end": clean.trimEnd(),
    semicolons: write(rows, ";"),
    "a sep= line": `sep=;\n${write(rows, ";")}`,
    "every cell quoted": write(rows, ",", true),
    "a space after each comma": write(rows, ", "),
    "a space after each comma but before quotes": write(rows, ", ").replaceAll(', "', ',"'),
    "a header in words": headed((name) => ` ${name.toUpperCase().replaceAll("_", " ")} `),
    "empty rows": `\n${clean.replaceAll("\n", "\n,,\n  \n")}`,
    "a title": `Our list, as of March\n\n${write(rows, ";")}`,
    "a code fence": `\`\`\`csv\n${clean}\`\`\`\n`,
    "columns in reverse": write(rows.map((cells) => cells.toReversed())),
    "a trailing separator": clean.replaceAll("\n", ",\n"),
    "a repeated header": write([header, ...body.flatMap((cells) => [cells, header])]),
    JSON: JSON.stringify(records),
    "JSON in an envelope": JSON.stringify({ results: records, total: body.length }, null, 2),
    "JSON lines": records.map((record) => `${JSON.stringify(record)}\n`).join(""),
    "JSON rows": JSON.stringify(rows),
    YAML: stringify(records),
    "a Markdown table": `# Our list\n\n${drawn(" | ", "-|-", "|")}\n\nThat is all.\n`,
    "psql's frame": `${drawn(" | ", "-+-")}\n(${body.length} rows)\n`,
    "columns of fixed width": drawn("  ", "  "),
    "a workbook": workbook({ Sheet1: [["Our list"], [], ...rows] }),
    "a total": `${clean}Total,,3\n`,
  };
  return Object.entries(forms).map(([form, data]) => [form, Buffer.from(data)]);
}

/** Formats with one field to a line: LDIF, and psql's expanded output. */
import { Allowance, MAX_ROWS, tooManyTargets, trim } from "../table.js";

type Fields = Record<string, string[]>;

export const isLdif = (line: string): boolean => /^dn::? \S/.test(line);
export const isExpandedRecord = (line: string): boolean => /^-\[ RECORD \d+ \]/.test(line);

function ldifField(line: string): [string, string] | undefined {
  const [, name, encoded, value = ""] = /^([a-z][\w;-]*):(:?)(.*)$/is.exec(line) ?? [];
  if (!name) return undefined;
  return [name, encoded ? Buffer.from(value, "base64").toString() : trim(value)];
}

function expandedField(line: string): [string, string] | undefined {
  const bar = line.indexOf(" |");
  return bar < 0 ? undefined : [trim(line.slice(0, bar)), trim(line.slice(bar + 2))];
}

function collect(text: string, starts: (line: string) => boolean, fieldOf: typeof ldifField): Fields[] {
  const records: Fields[] = [];
  const allowance = new Allowance();
  let record: Fields | undefined;
  for (const [line] of text.matchAll(/^.*$/gm)) {
    allowance.spend(1);
    if (!line) record = undefined;
    if (starts(line)) {
      record = Object.create(null) as Fields;
      if (records.push(record) > MAX_ROWS) throw tooManyTargets();
    }
    const [name, value = ""] = fieldOf(line) ?? [];
    if (!record || !name) continue;
    record[name] ??= [];
    record[name].push(value);
  }
  return records;
}

/** A line that starts with a space continues the one above. */
export const readLdif = (text: string): Fields[] => collect(text.replaceAll("\n ", ""), isLdif, ldifField);

export const readExpanded = (text: string): Fields[] => collect(text, isExpandedRecord, expandedField);

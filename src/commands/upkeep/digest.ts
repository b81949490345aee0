import { flag } from "../../language/params.js";
import { Refusal } from "../../language/refusal.js";
import { pastTime } from "../../language/time/times.js";
import { pre, strong } from "../../render/doc.js";
import { number, span } from "../../render/units.js";
import { type Figure, MOST_ROWS } from "../../servers/census.js";
import { query } from "../kit/command.js";
import { DIGEST_ROWS, type DigestRow, type Pair } from "./digest-figures.js";
import { ifItCan, MISSING, type Told } from "./optional-part.js";

const WEEK_MS = 7 * 86_400_000;
const MARKS = { unoffered: "n/a", failed: "?", uncounted: "–", atLeast: "+" };

/** Each mark is explained if a cell ends in it. */
const NOTES = [
  [MARKS.uncounted, "missing: Steward has no count of then"],
  [MARKS.unoffered, MISSING.unoffered],
  [MARKS.failed, MISSING.failed],
  [MARKS.atLeast, `at least: ${number(MOST_ROWS)} rows were read`],
] as const;

function cellsOf({ name, format }: DigestRow, answer: Told<Pair>): string[] {
  if ("missing" in answer) return [name, MARKS[answer.missing], MARKS[answer.missing]];
  const cell = (figure: Figure | undefined): string =>
    figure ? format(figure.value) + (figure.atLeast ? MARKS.atLeast : "") : MARKS.uncounted;
  return [name, ...answer.told.map(cell)];
}

function table(rows: readonly string[][]): string {
  const widthOf = (column: number): number => Math.max(...rows.map((row) => row[column]?.length ?? 0));
  const padded = (cell: string, i: number): string => (i ? cell.padStart(widthOf(i)) : cell.padEnd(widthOf(i)));
  return rows.map((row) => row.map(padded).join("  ")).join("\n");
}

export const digest = query({
  name: "digest",
  summary: "The week in figures, beside the one before",
  notes:
    "Earlier active users, rooms and failing servers come from Steward's daily counts. Dismissed reports and deleted files are not counted.",
  needs: ["accounts"],
  params: { since: flag(pastTime, "when the period starts (default 7d)") },
  examples: ["digest", "digest --since 30d"],
  async run({ server, steward, args, now }) {
    const since = Math.max(0, args.since ?? now - WEEK_MS);
    if (since >= now) throw new Refusal("--since must be in the past.", "digest --since 7d");
    await server.profile();
    const [first] = steward.samples(server.slug, since);
    const isOfThen = first !== undefined && Date.parse(first.day) <= since && now - since >= 86_400_000;
    const period = { server, steward, earlier: 2 * since - now, since, now, sample: isOfThen ? first : undefined };
    const rows = await Promise.all(
      DIGEST_ROWS.map(async (row) => cellsOf(row, await ifItCan(server, row.needs, () => row.read(period)))),
    );
    const cells = rows.flatMap((row) => row.slice(1));
    return [
      [strong("Digest"), ` of ${server.slug}: last ${span(now - since)}`],
      pre(table([["", "Now", "Before"], ...rows])),
      server.offers("eventReports") && "Reports: filed then, and still open",
      ...NOTES.map(([mark, note]) => cells.some((cell) => cell.endsWith(mark)) && `${mark} ${note}`),
    ];
  },
});

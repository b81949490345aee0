import { type History, isSetAside, type Target } from "./history.js";
import { RULES, type Violation } from "./violations.js";

/** What came of one installation. */
export interface Findings {
  history: History;
  injected: { scenario: string; fault: string }[];
  remarks: string[];
  violations: Violation[];
}

type Row = (string | number)[];

const MOST_SHOWN = 30;

const isUnknown = ({ claim }: Target): boolean => claim === "unknown";

/** In Markdown, with the first column to the left and the numbers to the right. */
export function table(head: Row, rows: Row[]): string {
  const widths = head.map((_, column) => Math.max(4, ...[head, ...rows].map((row) => String(row[column]).length)));
  const rule = widths.map((width, column) => (column ? ":".padStart(width, "-") : "-".repeat(width)));
  const pad = (cell: string | number, column: number): string =>
    String(cell)[column ? "padStart" : "padEnd"](widths[column] ?? 0);
  return [head, rule, ...rows].map((row) => `| ${row.map(pad).join(" | ")} |`).join("\n");
}

function tally(names: string[], kinds: readonly string[] = [...new Set(names)].sort()): Row[] {
  return kinds.map((kind) => [kind, names.filter((name) => name === kind).length]);
}

export const listed = (violations: Violation[]): string[] =>
  violations.slice(0, MOST_SHOWN).map(({ rule, scenario = "any", detail }) => `✖ ${rule} (${scenario}): ${detail}`);

export function report(findings: Findings[]): string {
  const histories = findings.map(({ history }) => history);
  const commands = histories.flatMap((history) => history.commands);
  const injected = findings.flatMap((one) => one.injected);
  const violations = findings.flatMap((one) => one.violations);
  const total = (part: "changes" | "kills" | "calls" | "routines" | "audit" | "secrets"): number =>
    histories.flatMap((one) => [...one[part]]).length;

  const row = (name: string, counts: (about: { scenario?: string }) => boolean): Row => {
    const targets = commands.filter(counts).flatMap((command) => command.targets);
    const claims = tally(
      targets.map(({ claim }) => claim),
      ["done", "not done", "unknown"],
    ).map(([, n]) => n ?? 0);
    const [faults, sent, broken] = [injected, commands, violations].map((all) => all.filter(counts).length);
    return [name, faults ?? 0, sent ?? 0, targets.length, ...claims, broken ?? 0];
  };
  const names = [...new Set(commands.map(({ scenario }) => scenario))];
  const unknown = commands.flatMap(({ targets }) => targets).filter(isUnknown);
  return [
    table(
      ["Scenario", "Faults", "Commands", "Targets", "Done", "Not done", "Unknown", "Violations"],
      [...names.map((name) => row(name, ({ scenario }) => scenario === name)), row("All", () => true)],
    ),
    table(["Fault", "Times"], tally(injected.map(({ fault }) => fault))),
    table(
      ["Seen", "Count"],
      [
        ...tally(findings.flatMap(({ remarks }) => remarks)),
        ["kills in all", total("kills")],
        ["commands set aside after two deaths", histories.flatMap(({ finals }) => finals).filter(isSetAside).length],
        ["calls", total("calls")],
        ["reports", histories.reduce((sum, { reports }) => sum + reports.filed, 0)],
        ["admin changes sent", total("changes")],
        ["routines", total("routines")],
        ["audit rows", total("audit")],
        ["secrets searched for", total("secrets")],
        ...tally(
          commands.flatMap(({ text, targets }) =>
            targets.filter(isUnknown).map(() => `unknown: ${text.split(/ [@!-]/)[0]}`),
          ),
        ),
        ["unknown targets that had been changed", unknown.filter(({ applied }) => applied > 0).length],
      ],
    ),
    table(
      ["Violation", "Count"],
      tally(
        violations.map(({ rule }) => rule),
        RULES,
      ),
    ),
    ...listed(violations),
  ].join("\n\n");
}

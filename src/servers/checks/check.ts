/** One finding of the diagnostics. `text` may quote the server, so it is untrusted. */
export interface Check {
  ok: boolean;
  text: string;
  /** It passes, but deserves a look. */
  warning?: boolean;
  fix?: string | undefined;
}

export interface Diagnosis {
  at: number;
  ok: boolean;
  checks: Check[];
  /** Whose token it is, if that is an admin of this very server. */
  account?: string | undefined;
}

export const CHECK_TIMEOUT_MS = 8_000;

export function markOfCheck({ ok, warning }: Check): string {
  if (!ok) return "✖";
  return warning ? "⚠️" : "✔";
}

/** What failed and its fix, as sentences; undefined if nothing did. */
export function firstFault(checks: readonly Check[]): string | undefined {
  const fault = checks.find(({ ok }) => !ok);
  return fault && [fault.text.replace(/\.?$/, "."), fault.fix].filter(Boolean).join(" ");
}

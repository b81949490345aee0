import { closest } from "fastest-levenshtein";
import { z } from "zod";
import { configSchema } from "./schema.js";

/** Bad usage or config: exit code 2. The message names the cause and the fix. */
export class ConfigError extends Error {}

interface Shape {
  properties?: Record<string, Shape>;
  additionalProperties?: Shape | boolean;
}

function keysAt(path: readonly PropertyKey[]): string[] {
  let shape = z.toJSONSchema(configSchema, { io: "input", unrepresentable: "any" }) as Shape | undefined;
  for (const key of path) {
    const other = shape?.additionalProperties;
    shape = shape?.properties?.[String(key)] ?? (typeof other === "object" ? other : undefined);
  }
  return Object.keys(shape?.properties ?? {});
}

const KINDS: Record<string, string> = {
  boolean: "true or false",
  object: "a group of keys",
  record: "a group of keys",
  array: "a list",
  string: "text (put it in quotes)",
  number: "a number",
  int: "a whole number",
};

function explain(issue: z.core.$ZodIssue): string[] {
  const name = (...more: string[]): string => [...issue.path.map(String), ...more].join(".") || "the file";
  if (issue.code === "unrecognized_keys") {
    const known = keysAt(issue.path);
    const hint = (key: string): string => (known.length > 0 ? ` Did you mean ${name(closest(key, known))}?` : "");
    return issue.keys.map((key) => `unknown key ${name(key)}.${hint(key)}`);
  }
  if (issue.code === "invalid_union") return [`${name()} must be viewer, moderator, admin or none.`];
  if (issue.code === "invalid_type" && issue.input === undefined) return [`${name()} is missing.`];
  if (issue.message.startsWith("must")) return [`${name()} ${issue.message}.`];
  if (issue.code === "invalid_type") return [`${name()} must be ${KINDS[issue.expected] ?? issue.expected}.`];
  return [`${name()}: ${issue.message}.`];
}

export function explainIssues(file: string, issues: readonly z.core.$ZodIssue[]): string {
  return issues
    .flatMap(explain)
    .map((line) => `${file}: ${line}`)
    .join("\n");
}

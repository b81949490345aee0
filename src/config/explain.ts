import { closest } from "fastest-levenshtein";
import type { z } from "zod";
import { type KeyPath, keyName, type Mistake } from "./problems.js";
import { keysOf, type Shape, shapeAt } from "./shape.js";

type Issue = z.core.$ZodIssue;

const KINDS: Record<string, string> = {
  boolean: "true or false",
  object: "a group of keys, each indented on its own line as key: value",
  record: "a group of keys, each indented on its own line as key: value",
  array: 'a list, such as ["one", "two"]',
  string: "text (put it in quotes)",
  number: "a number",
  int: "a whole number",
};

const EXAMPLES: Record<string, string> = {
  homeserver: "homeserver: https://matrix.example.com",
  adminRoom: 'adminRoom: "!abc:example.com"',
  operators: 'operators: { "@alice:example.com": admin }',
};

const loosely = (key: string): string => key.toLowerCase().replace(/[_-]/g, "");

function adviceOn(key: string, path: KeyPath, root: Shape): string {
  const known = keysOf(shapeAt(root, path));
  const isKey = (name: string): boolean => loosely(name) === loosely(key);
  if (!known.some(isKey)) {
    if (key.startsWith("@")) return "Indent it under operators, like the other operators.";
    if (path.length > 0 && keysOf(root).includes(key)) return "Remove its indent: it belongs at the top level.";
    const groups = keysOf(root).filter((name) => keysOf(shapeAt(root, [name])).some(isKey));
    if (groups.length > 0) return `Indent it under a line “${groups.join(":” or “")}:”.`;
    if (key.includes(".")) return `Write it as ${key.replace(".", ": { ")}: … }.`;
  }
  if (known.length === 0) return "Remove it.";
  return `Did you mean ${keyName([...path, known.find(isKey) ?? closest(key, known)])}?`;
}

function unknownKey(key: string, path: KeyPath, root: Shape): Mistake {
  // In `{ password:hunter2 }` or `{ password, hunter2 }` the secret is read as a key, so it is not repeated.
  const [, joined] = /^(\w+)[:=\s]/.exec(key) ?? [];
  const mistake = (text: string): Mistake => ({ path: [...path, key], text });
  const known = keysOf(shapeAt(root, path));
  if (known.includes("password"))
    return mistake(`${keyName(path)} takes only ${known.join(", ")}, each as key: value.`);
  if (joined) return mistake(`${keyName([...path, joined])} needs a colon and a space before its value.`);
  return mistake(`unknown key ${keyName([...path, key])}. ${adviceOn(key, path, root)}`);
}

function demandOf(issue: Issue): string {
  if (issue.code === "invalid_key") return issue.issues[0]?.message ?? issue.message;
  if (issue.message.startsWith("must")) return issue.message;
  switch (issue.code) {
    case "invalid_type":
      if (issue.input === null) return "has no value. Give it one, in quotes if it starts with #, or remove the line";
      return `must be ${KINDS[issue.expected] ?? issue.expected}`;
    case "invalid_value":
      return `must be ${issue.values.join(" or ")}`;
    case "too_small":
      return `must be at least ${issue.minimum}`;
    case "too_big":
      return `must be at most ${issue.maximum}`;
    case "invalid_union":
      return `must be ${issue.errors.flatMap(([first]) => (first ? demandOf(first).replace("must be ", "") : [])).join(", or ")}`;
    default:
      return `is not valid (${issue.message})`;
  }
}

/** The schema's objections, as sentences that end with the fix. */
export function explainIssues(issues: readonly Issue[], root: Shape): Mistake[] {
  return issues.flatMap((issue): Mistake[] => {
    const { path } = issue;
    const name = keyName(path);
    if (issue.code === "unrecognized_keys") return issue.keys.map((key) => unknownKey(key, path, root));
    if (issue.code === "invalid_union") {
      // Of several forms, the one that fails only further in is the one that was meant.
      const meant = issue.errors.find((form) => form.every((one) => one.path.length > 0 || "keys" in one));
      const inner = meant?.map((one) => ({ ...one, path: [...path, ...one.path] }));
      if (inner) return explainIssues(inner, root);
    }
    if (issue.input === undefined && (issue.code === "invalid_type" || issue.code === "invalid_value")) {
      return [{ path, text: `${name} is missing. Add ${EXAMPLES[name] ?? "it"}` }];
    }
    return [{ path, text: `${name} ${demandOf(issue)}.` }];
  });
}

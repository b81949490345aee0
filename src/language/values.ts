import { readSize } from "../units/size.js";
import type { ValueType } from "./params.js";
import { nearest, Refusal, shown } from "./refusal.js";
import { HIDDEN, Secret } from "./secrets/secret.js";

/** One word, exactly as typed: `007`, `1e5` and `true` stay text. */
export function word(label: string): ValueType<string> {
  return {
    label,
    parse(text) {
      if (text === "") throw new Refusal(`${label} cannot be empty.`);
      return text;
    },
  };
}

/** Text that may have spaces. It may be empty, written `""`. */
export function phrase(label = "TEXT"): ValueType<string> {
  return { label, phrase: true, parse: (text) => text };
}

export function secret(label: string): ValueType<Secret> {
  return {
    label,
    isSecret: () => true,
    parse(text, now) {
      if (text === HIDDEN) throw new Refusal(`${HIDDEN} stands for a secret that was removed. Type the real one.`);
      return new Secret(word(label).parse(text, now));
    },
  };
}

export function integer(min = 0, max = Number.MAX_SAFE_INTEGER): ValueType<number> {
  return {
    label: "N",
    parse(text) {
      const value = /^#?\d+$/.test(text) ? Number(text.replace("#", "")) : Number.NaN;
      if (value >= min && value <= max) return value;
      const range = max === Number.MAX_SAFE_INTEGER ? `${min} or more` : `from ${min} to ${max}`;
      throw new Refusal(`${shown(text)} is not a whole number, ${range}.`);
    },
  };
}

export function oneOf<const Choice extends string>(choices: readonly Choice[], label?: string): ValueType<Choice> {
  const plain = (text: string): string => text.toLowerCase().replaceAll("_", "-");
  return {
    label: label ?? choices.join("|"),
    mend: (text) => nearest(text, choices),
    parse(text) {
      const choice = choices.find((candidate) => plain(candidate) === plain(text));
      if (choice !== undefined) return choice;
      const guess = nearest(text, choices);
      throw new Refusal(
        `${shown(text)} is not one of: ${choices.join(", ")}.${guess ? ` Did you mean ${guess}?` : ""}`,
      );
    },
  };
}

/** A value, or a keyword such as `never` that stands for none. */
export function orNone<T>(type: ValueType<T>, keyword: string): ValueType<T | null> {
  return {
    label: `${type.label}|${keyword}`,
    continues: type.continues,
    parse: (text, now) => (text.toLowerCase() === keyword ? null : type.parse(text, now)),
  };
}

/** Bytes: `500kB`, `10 MB`, `1GiB`. */
export const byteSize: ValueType<number> = {
  label: "SIZE",
  continues: (soFar, next) => /^[\d.,]+$/.test(soFar) && readSize(`1${next}`) !== undefined && /^\D/.test(next),
  parse(text) {
    const bytes = readSize(text);
    if (bytes === undefined) throw new Refusal(`${shown(text)} is not a size. Write it like 500kB or 10MB.`);
    return bytes;
  },
};

const MAX_JSON_DEPTH = 32;

function isTooDeep(value: unknown, room = MAX_JSON_DEPTH): boolean {
  if (typeof value !== "object" || value === null) return false;
  return room === 0 || Object.values(value).some((inner) => isTooDeep(inner, room - 1));
}

function objectIn(text: string): Record<string, unknown> | undefined {
  try {
    const value: unknown = JSON.parse(text);
    return typeof value === "object" && value && !Array.isArray(value) ? (value as Record<string, unknown>) : undefined;
  } catch {
    // The parser's own message quotes the text, which may hold a secret.
    return undefined;
  }
}

/** A JSON object, bare or in a code block. The curly quotes of phone keyboards are straightened if need be. */
export const jsonObject: ValueType<Record<string, unknown>> = {
  label: "JSON",
  isSecret: (text) => /(password|secret|token|mac)["”“]\s*:/i.test(text),
  parse(text) {
    const bare = text.replace(/^```[a-z]*\s|^`{1,9}|`{1,9}$/g, "");
    const value = objectIn(bare) ?? objectIn(bare.replace(/[“”„]/g, '"').replaceAll("\u00a0", " "));
    if (isTooDeep(value)) throw new Refusal(`That JSON is nested more than ${MAX_JSON_DEPTH} deep.`);
    if (value) return value;
    throw new Refusal('That is not a JSON object. Write it like {"key": "value"}, with quotes around keys.');
  },
};

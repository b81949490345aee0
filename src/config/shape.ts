import { z } from "zod";
import type { KeyPath } from "./problems.js";
import { configSchema } from "./schema.js";

/** The part of JSON Schema that says which keys and values the config has. */
export interface Shape {
  type?: string;
  enum?: unknown[];
  anyOf?: Shape[];
  properties?: Record<string, Shape>;
  additionalProperties?: Shape | boolean;
}

export const configShape = (): Shape => z.toJSONSchema(configSchema, { io: "input", unrepresentable: "any" }) as Shape;

const choicesOf = (shape: Shape | undefined): Shape[] => shape?.anyOf?.flatMap(choicesOf) ?? (shape ? [shape] : []);

const groupOf = (shape: Shape | undefined): Shape | undefined => choicesOf(shape).find(({ type }) => type === "object");

export const keysOf = (shape: Shape | undefined): string[] => Object.keys(groupOf(shape)?.properties ?? {});

export function shapeAt(root: Shape | undefined, path: KeyPath): Shape | undefined {
  return path.reduce((shape: Shape | undefined, key) => {
    const { properties = {}, additionalProperties: other } = groupOf(shape) ?? {};
    if (Object.hasOwn(properties, key)) return properties[String(key)];
    return typeof other === "object" ? other : undefined;
  }, root);
}

function tidyText(text: string, choices: readonly Shape[]): unknown {
  const allows = (type: string): boolean => choices.some((choice) => choice.type === type);
  const word = text.trim().toLowerCase();
  const named = choices.flatMap((choice) => choice.enum ?? []).find((one) => String(one).toLowerCase() === word);
  if (named !== undefined) return named;
  if (allows("string")) return text;
  if (allows("boolean") && /^(true|yes|on)$/.test(word)) return true;
  if (allows("boolean") && /^(false|no|off)$/.test(word)) return false;
  if (allows("integer") && /^\d+$/.test(word)) return Number(word);
  return allows("array") ? [text] : text;
}

/**
 * Rewrites what can mean only one thing: `INFO`, `yes`, a number in quotes, one entry in place of a list, and a
 * heading whose keys are all commented out.
 */
export function tidy(value: unknown, shape: Shape | undefined): unknown {
  if (typeof value === "string") return tidyText(value, choicesOf(shape));
  if (typeof value !== "object" || value === null || Array.isArray(value) || !groupOf(shape)) return value;
  const headings = keysOf(shape).filter((key) =>
    choicesOf(shapeAt(shape, [key])).some(({ type }) => type === "object" || type === "array"),
  );
  const filled = Object.entries(value).filter(([key, inner]) => inner !== null || !headings.includes(key));
  return Object.fromEntries(filled.map(([key, inner]) => [key, tidy(inner, shapeAt(shape, [key]))]));
}

import { Vocabulary } from "../../src/commands/kit/vocabulary.js";
import { interpret, isForBot } from "../../src/commands/reading/interpret.js";
import { commands } from "../../src/commands/registry.js";
import { readUtterance } from "../../src/language/message/utterance.js";
import { span } from "../../src/render/units.js";

export const NOW = Date.parse("2026-06-15T12:00:00Z");
export const vocabulary = new Vocabulary(commands);

/** What the real commands make of a message; undefined if it is conversation. */
export function readMessage(body: string, more = {}) {
  const utterance = readUtterance({ body, ...more }, "@steward:example.com");
  return utterance && isForBot(utterance, vocabulary) ? interpret(utterance, vocabulary, NOW) : undefined;
}

function spell(key: string, value): string {
  if (Array.isArray(value)) return `[${value.map((one) => spell(key, one)).join(" | ")}]`;
  if (value.localpart !== undefined) return value.domain ? `@${value.localpart}:${value.domain}` : value.localpart;
  if (key === "for" || key === "in") return span(value);
  if (value.lifeMs) return `${span(value.lifeMs)} after it runs`;
  const time = value.time ?? value.at ?? value;
  if (typeof time === "number" && time > 1e12) return `${new Date(time).toISOString().slice(0, 16)}Z`;
  return String(value).replaceAll("\n", "⏎");
}

/** In the notation of typed-commands.txt. */
export function outcomeOf(reading): string {
  const key = reading.holdsSecret ? " 🔑" : "";
  if ("refusal" in reading) return `→ ${[reading.refusal.instead, ...reading.refusal.alternatives].join(" ‖ ")}${key}`;
  const given = reading.command.name === "help" ? ["topic"] : reading.given;
  const values = given.toSorted().map((name) => `${name}: ${spell(name, reading.args[name])}`);
  return `= ${[reading.command.name, ...values].join(", ")}${key}`;
}

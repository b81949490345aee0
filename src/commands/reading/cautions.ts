import { flagName } from "../../language/params.js";
import { byteSize } from "../../language/values.js";
import { span } from "../../render/units.js";
import type { Context } from "../kit/context.js";
import type { Invocation } from "../kit/invocation.js";
import type { Proposal } from "../kit/proposal.js";
import { misnamedUser } from "./mistyped-servers.js";

/** The more recent these are, the more a command takes in. */
const CUT_OFFS = ["before", "olderThan", "idleFor"];
const DAY_MS = 86_400_000;

function cutOffCaution(key: string, typed: string, value: unknown, now: number): string | undefined {
  const number = typeof value === "number" ? value : (value as { time?: number } | undefined)?.time;
  if (number === undefined) return undefined;
  const age = key === "idleFor" ? number : now - number;
  if (age >= DAY_MS) return undefined;
  const [, amount] = /^([\d.]+) ?m(?: ago)?$/i.exec(typed) ?? [];
  const flag = `--${flagName(key)}`;
  if (amount)
    return `❗ ${flag} ${amount}m is ${amount} minutes, so it takes in nearly everything. Months are ${amount}mo.`;
  return `❗ ${flag} spares only the last ${span(age)}, so it takes in nearly everything.`;
}

function cautionsFor({ command, args, source }: Invocation, now: number): string[] {
  return [...source.typed].flatMap(([key, [word]]) => {
    const text = word?.text ?? "";
    if (CUT_OFFS.includes(key)) return cutOffCaution(key, text, args[key], now) ?? [];
    if (command.params[key]?.type !== byteSize || !/^[\d.]+$/.test(text) || Number(text) >= 10_000) return [];
    return `❗ --${flagName(key)} ${text} is ${text} bytes, which nearly every file exceeds. Megabytes are ${text}MB.`;
  });
}

/** Warns in the prompt of values that are valid, likely slips, and would reach far more than was meant. */
export function withCautions(
  proposal: Proposal,
  invocation: Invocation,
  context: Pick<Context, "now" | "servers">,
): Proposal {
  const cautions = cautionsFor(invocation, context.now);
  const misnamed = misnamedUser(invocation, context.servers);
  if (misnamed) cautions.push(`❗ ${misnamed.domain} is taken for another server. ${misnamed.question}`);
  if (cautions.length === 0) return proposal;
  return { ...proposal, details: async (targets) => [...((await proposal.details?.(targets)) ?? []), ...cautions] };
}

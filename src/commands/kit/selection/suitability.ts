import type { Account } from "../../../servers/contracts.js";
import { Unsuited } from "./each.js";

/** Refuses if one of the capabilities, which the server offers, does not work for this very account. */
export function requireSuited({ id, cannot }: Account, ...capabilities: readonly string[]): void {
  const why = capabilities.map((capability) => cannot?.[capability]).find(Boolean);
  if (why) throw new Unsuited(why, `${id} is ${why}.`);
}

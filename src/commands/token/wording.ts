import { facts } from "../../render/doc.js";
import { count, moment, number, relative } from "../../render/units.js";
import type { RegistrationToken, TokenLimits } from "../../servers/synapse/users/tokens.js";

export function statusOf({ uses, pending, completed, expiresAt }: RegistrationToken, now: number): string {
  if (uses === 0) return "disabled";
  if (expiresAt !== null && expiresAt <= now) return "expired";
  return uses !== null && pending + completed >= uses ? "used up" : "valid";
}

/** `valid · 2 of 5 uses · expires in 3 days` */
export function describeToken(token: RegistrationToken, now: number): string {
  const { uses, pending, completed, expiresAt } = token;
  return facts(
    statusOf(token, now),
    uses ? `${number(completed)} of ${count(uses, "use")}` : `used ${count(completed, "time")}`,
    pending > 0 && `${number(pending)} pending`,
    expiresAt !== null && `${expiresAt > now ? "expires" : "ended"} ${relative(expiresAt, now)}`,
  );
}

/** The limits that are given: `Allows 5 uses · Never expires`. */
export function describeLimits({ uses, expiresAt }: Partial<TokenLimits>, now: number): string {
  return facts(
    uses !== undefined && (uses === null ? "Unlimited uses" : `Allows ${count(uses, "use")}`),
    expiresAt !== undefined && (expiresAt === null ? "Never expires" : `Expiry: ${moment(expiresAt, now)}`),
  );
}

import { facts } from "../../render/doc.js";
import { exactSpan } from "../../render/exact.js";
import { count, date, number, relative } from "../../render/units.js";
import type { RegistrationToken, TokenLimits } from "../../servers/synapse/users/tokens.js";

export function statusOf({ uses, pending = 0, completed, expiresAt, revoked }: RegistrationToken, now: number): string {
  if (revoked) return "revoked";
  if (uses === 0) return "disabled";
  if (expiresAt !== null && expiresAt <= now) return "expired";
  return uses !== null && pending + completed >= uses ? "used up" : "valid";
}

/** `valid · 2 of 5 uses · expires in 3 days` */
export function describeToken(token: RegistrationToken, now: number): string {
  const { uses, pending = 0, completed, expiresAt } = token;
  return facts(
    statusOf(token, now),
    uses ? `${number(completed)} of ${count(uses, "use")}` : `used ${count(completed, "time")}`,
    pending > 0 && `${number(pending)} pending`,
    expiresAt !== null && `${expiresAt > now ? "expires" : "ended"} ${relative(expiresAt, now)}`,
  );
}

export interface Lifetime {
  /** Takes the place of `expiresAt`, and counts from the run. */
  lifeMs?: number | undefined;
}

function describeExpiry(expiresAt: number | null | undefined, lifeMs: number | undefined): string | undefined {
  if (lifeMs !== undefined) return `Works for ${exactSpan(lifeMs)}`;
  if (expiresAt === undefined) return undefined;
  return expiresAt === null ? "Never expires" : `Expiry: ${date(expiresAt)}`;
}

/** The limits that are given: `Allows 5 uses · Never expires`. */
export function describeLimits({
  limits: { uses, expiresAt },
  lifeMs,
}: { limits: Partial<TokenLimits> } & Lifetime): string {
  return facts(
    uses !== undefined && (uses === null ? "Unlimited uses" : `Allows ${count(uses, "use")}`),
    describeExpiry(expiresAt, lifeMs),
  );
}

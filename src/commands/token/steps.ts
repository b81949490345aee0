import type { Server } from "../../servers/server.js";
import type { TokenLimits } from "../../servers/synapse/users/tokens.js";
import type { Step } from "../../store/records.js";
import { defineStep } from "../kit/step.js";
import { requireToken } from "./lookup.js";
import { describeLimits, type Lifetime } from "./wording.js";

/** The server refuses an expiry that has passed, so one that has (`now`, or an undo) is set this far ahead. */
const SOONEST_MS = 2_000;

const check = ({ token }: { token: string }): string => `token show ${token}`;

async function limitsOf(server: Server, token: string): Promise<TokenLimits | null> {
  const found = await server.use("registrationTokens").find(token);
  return found && !found.revoked ? { uses: found.uses, expiresAt: found.expiresAt } : null;
}

/** The limits as they are at this moment. */
function acceptable<Limits extends Partial<TokenLimits>>(
  { limits, lifeMs }: { limits: Limits } & Lifetime,
  now: number,
): Limits {
  const expiresAt = lifeMs === undefined ? limits.expiresAt : now + lifeMs;
  return expiresAt ? { ...limits, expiresAt: Math.max(expiresAt, now + SOONEST_MS) } : limits;
}

export const removeToken = defineStep<{ token: string }>({
  name: "token.delete",
  describe: () => "Deleted, or revoked where the server cannot delete",
  doing: "Deleting the token",
  repeatable: true,
  check,
  run: ({ server }, { token }) => server.use("registrationTokens").remove(token),
  recover: async ({ server }, { token }) => ((await limitsOf(server, token)) ? undefined : {}),
});

/** Steward names even a random token itself, so that a repeat cannot make a second one. */
export const addToken = defineStep<{ token: string; limits: TokenLimits } & Lifetime, TokenLimits | null>({
  name: "token.create",
  doing: "Creating the token",
  repeatable: true,
  check,
  run: ({ server, now }, input) => server.use("registrationTokens").create(input.token, acceptable(input, now())),
  recover: async ({ server }, { token }) => ((await limitsOf(server, token)) ? {} : undefined),
  reversible: {
    read: ({ server }, { token }) => limitsOf(server, token),
    restore: ({ token }) => removeToken({ token }),
  },
});

interface Limiting extends Lifetime {
  token: string;
  limits: Partial<TokenLimits>;
}

/** Sets, and on undo restores, only the limits that are given. */
export const limitToken: (input: Limiting) => Step = defineStep<Limiting, Partial<TokenLimits>>({
  name: "token.limits",
  describe: describeLimits,
  doing: "Updating the token",
  repeatable: true,
  check,
  run: ({ server, now }, input) => server.use("registrationTokens").update(input.token, acceptable(input, now())),
  reversible: {
    async read({ server }, { token, limits }) {
      const { uses, expiresAt } = await requireToken(server, token);
      const present: Partial<TokenLimits> = {};
      if ("uses" in limits) present.uses = uses;
      if ("expiresAt" in limits) present.expiresAt = expiresAt;
      return present;
    },
    restore: ({ token }, limits) => limitToken({ token, limits }),
  },
});

import { randomBytes } from "node:crypto";
import { z } from "zod";
import { refuse } from "./refusal.js";
import { bodyOf, many, one, type Request, type Routes, rowIn, whether } from "./route.js";
import { type RegistrationToken, type State, timestamp } from "./state.js";

const limits = z.object({
  usage_limit: z.int().min(0).nullish(),
  expires_at: z.iso.datetime({ offset: true }).nullish(),
});

const hasExpired = ({ expires_at }: RegistrationToken) => expires_at !== null && Date.parse(expires_at) <= Date.now();

/** The table, with each token's `valid` as of this moment. */
function tokensOf({ registrationTokens }: State) {
  for (const { attributes: token } of registrationTokens.rows.values()) {
    const usedUp = token.usage_limit !== null && token.times_used >= token.usage_limit;
    token.valid = !token.revoked_at && !hasExpired(token) && !usedUp;
  }
  return registrationTokens;
}

function changing(change: (token: RegistrationToken, request: Request) => void): Routes[string] {
  return (request) => {
    const row = rowIn(request.state.registrationTokens, request.params[0]);
    change(row.attributes, request);
    return one(tokensOf(request.state), row);
  };
}

export const tokenRoutes: Routes = {
  "GET user-registration-tokens": (request) =>
    many(request, tokensOf(request.state), {
      valid: whether((token) => token.valid),
      used: whether((token) => token.times_used),
      revoked: whether((token) => token.revoked_at),
      expired: whether(hasExpired),
    }),

  "POST user-registration-tokens"(request) {
    const { registrationTokens } = request.state;
    const body = bodyOf(request, limits.extend({ token: z.string().optional() }));
    const { token = randomBytes(6).toString("hex"), usage_limit = null, expires_at = null } = body;
    if (registrationTokens.where((other) => other.token === token).length > 0)
      refuse(409, "A registration token with the same token already exists");
    if ((usage_limit ?? 0) >= 2 ** 31) refuse(500, "Invalid database operation");
    const unused = { valid: true, times_used: 0, last_used_at: null, revoked_at: null };
    const row = registrationTokens.add({ token, usage_limit, expires_at, ...unused });
    return one(tokensOf(request.state), row, 201);
  },

  "GET user-registration-tokens/*": changing(() => {}),

  "PUT user-registration-tokens/*": changing((token, request) => Object.assign(token, bodyOf(request, limits))),

  "POST user-registration-tokens/*/revoke": changing((token, { params }) => {
    if (token.revoked_at) refuse(400, `Registration token with ID ${params[0]} is already revoked`);
    token.revoked_at = timestamp();
  }),

  "POST user-registration-tokens/*/unrevoke": changing((token, { params }) => {
    if (!token.revoked_at) refuse(400, `Registration token with ID ${params[0]} is not revoked`);
    token.revoked_at = null;
  }),
};

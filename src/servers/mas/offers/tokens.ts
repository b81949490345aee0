import { z } from "zod";
import { allRows, collect } from "../../calls/paging.js";
import { Unavailable } from "../../errors.js";
import type { RegistrationTokens, TokenLimits } from "../../synapse/users/tokens.js";
import { api, isRefusal, resource, time } from "../http.js";
import type { MasLink } from "./link.js";

const row = resource(
  z
    .object({
      token: z.string(),
      valid: z.boolean(),
      usage_limit: z.number().nullable(),
      times_used: z.number(),
      expires_at: time.nullable(),
      revoked_at: time.nullable(),
    })
    .transform(({ token, valid, usage_limit, times_used, expires_at, revoked_at }) => ({
      token,
      valid,
      uses: usage_limit,
      completed: times_used,
      expiresAt: expires_at,
      revoked: revoked_at !== null,
    })),
);
type Row = z.output<typeof row>;

const provider = resource(
  z.object({ disabled_at: z.string().nullish(), registration_token_required: z.boolean().optional() }),
);

/** A limit that is left out stays as it is, and null clears it. */
function wire({ uses, expiresAt }: Partial<TokenLimits>): object {
  return {
    usage_limit: uses,
    expires_at: typeof expiresAt === "number" ? new Date(expiresAt).toISOString() : expiresAt,
  };
}

export function registrationTokens({ mas, site, remark }: MasLink): RegistrationTokens {
  const tokens = api`user-registration-tokens`;

  /** MAS finds a token by its ID alone. */
  async function find(token: string): Promise<Row | undefined> {
    for await (const one of allRows(mas.pages(tokens, row))) if (one.token === token) return one;
    return undefined;
  }

  async function targetOf(token: string): Promise<string> {
    const found = await find(token);
    if (found) return api`user-registration-tokens/${found.id}`;
    throw new Unavailable("MAS has no such registration token.");
  }

  /** Passwords and each single sign-on provider have a setting of their own. */
  async function isAskedFor(): Promise<boolean> {
    if ((await site()).asksForToken) return true;
    const providers = await collect(mas.pages(api`upstream-oauth-providers`, provider));
    return providers.some((one) => one.registration_token_required && !one.disabled_at);
  }

  return {
    onlyRevokes: true,
    find,
    list: async (valid) => (await collect(mas.pages(tokens, row))).filter((one) => one.valid === (valid ?? one.valid)),
    async create(token, limits) {
      if (!(await isAskedFor())) remark("MAS does not ask for one now: signing up is off, or needs none.");
      await mas.send("POST", tokens, { token, ...wire(limits) });
    },
    update: async (token, limits) => mas.send("PUT", await targetOf(token), wire(limits)),
    async remove(token) {
      try {
        await mas.send("POST", `${await targetOf(token)}/revoke`);
      } catch (error) {
        const wasRevoked = isRefusal(error, 400);
        if (!wasRevoked) throw error;
      }
    },
  };
}

import { z } from "zod";
import type { Link } from "../../backend.js";
import { v1 } from "../wire.js";

/** Null is no limit. */
export interface TokenLimits {
  uses: number | null;
  expiresAt: number | null;
}

export interface RegistrationToken extends TokenLimits {
  token: string;
  /** Registrations that have begun, where the server counts them. They count as uses. */
  pending?: number;
  revoked?: boolean;
  completed: number;
}

export interface RegistrationTokens {
  /** `remove` revokes the token, which stays listed and keeps its text. */
  onlyRevokes?: boolean;
  list(valid?: boolean): Promise<RegistrationToken[]>;
  find(token: string): Promise<RegistrationToken | undefined>;
  create(token: string, limits: TokenLimits): Promise<void>;
  update(token: string, limits: Partial<TokenLimits>): Promise<void>;
  remove(token: string): Promise<void>;
}

/** No request can name these: one is the route that creates tokens, and URLs collapse the others. */
export const isUnreachable = (token: string): boolean => /^(new|\.\.?)$/.test(token);

const row = z
  .object({
    token: z.string(),
    uses_allowed: z.number().nullable(),
    expiry_time: z.number().nullable(),
    pending: z.number(),
    completed: z.number(),
  })
  .transform(({ uses_allowed, expiry_time, ...rest }) => ({ ...rest, uses: uses_allowed, expiresAt: expiry_time }));

export function registrationTokens({ http }: Link): RegistrationTokens {
  const options = { since: "Synapse 1.42" };
  const wire = ({ uses, expiresAt }: Partial<TokenLimits>): object => ({ uses_allowed: uses, expiry_time: expiresAt });
  const all = z.object({ registration_tokens: z.array(row) }).transform((body) => body.registration_tokens);
  const list: RegistrationTokens["list"] = (valid) =>
    http.get(v1`/registration_tokens`, all, { ...options, query: { valid } });
  return {
    list,
    find: async (token) =>
      isUnreachable(token)
        ? (await list()).find((other) => other.token === token)
        : http.find(v1`/registration_tokens/${token}`, row, options),
    create: (token, limits) => http.send("POST", v1`/registration_tokens/new`, { token, ...wire(limits) }, options),
    update: (token, limits) => http.send("PUT", v1`/registration_tokens/${token}`, wire(limits), options),
    remove: (token) => http.send("DELETE", v1`/registration_tokens/${token}`, undefined, options),
  };
}

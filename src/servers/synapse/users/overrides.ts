import { z } from "zod";
import type { Link } from "../../backend.js";
import { amount, v1 } from "../wire.js";

/** A rate of 0 lifts every per-user limit. */
export interface RateLimit {
  perSecond: number;
  burst: number;
}

/** Null stands for the server's own limits. */
export interface RateLimits {
  get(userId: string): Promise<RateLimit | null>;
  set(userId: string, limit: RateLimit | null): Promise<void>;
}

const override = z
  .object({ messages_per_second: amount, burst_count: amount })
  .transform(({ messages_per_second: perSecond, burst_count: burst = 0 }) =>
    perSecond === undefined ? null : { perSecond, burst },
  );

export function rateLimits({ http }: Link): RateLimits {
  const target = (userId: string): string => v1`/users/${userId}/override_ratelimit`;
  const options = { since: "Synapse 1.32" };
  return {
    get: (userId) => http.get(target(userId), override, options),
    set: (userId, limit) =>
      limit
        ? http.send("POST", target(userId), { messages_per_second: limit.perSecond, burst_count: limit.burst }, options)
        : http.send("DELETE", target(userId), undefined, options),
  };
}

export interface Features {
  /** Every feature that the server can switch per user. */
  get(userId: string): Promise<Record<string, boolean>>;
  set(userId: string, feature: string, on: boolean): Promise<void>;
}

export function features({ http }: Link): Features {
  const reply = z.object({ features: z.record(z.string(), z.boolean()) }).transform((body) => body.features);
  const options = { since: "Synapse 1.83" };
  return {
    get: (userId) => http.get(v1`/experimental_features/${userId}`, reply, options),
    set: (userId, feature, on) =>
      http.send("PUT", v1`/experimental_features/${userId}`, { features: { [feature]: on } }, options),
  };
}

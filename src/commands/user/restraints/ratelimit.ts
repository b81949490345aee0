import { flag, toggle } from "../../../language/params.js";
import { Refusal } from "../../../language/refusal.js";
import { integer } from "../../../language/values.js";
import { count, number } from "../../../render/units.js";
import type { RateLimit } from "../../../servers/synapse/users/overrides.js";
import { changeUsers } from "../../kit/selection/each-user.js";
import { defineSetting } from "../../kit/step.js";

const USUAL_BURST = 10;
const MAX = 1_000_000_000;

const setRateLimit = defineSetting<string, RateLimit | null>({
  name: "user.ratelimit",
  aspect: "rate limit",
  describe: (limit) => `Rate limit: ${describe(limit)}`,
  doing: "Changing the rate limit",
  check: (userId) => `user ratelimit ${userId}`,
  read: (server, userId) => server.use("rateLimits").get(userId),
  write: (server, userId, limit) => server.use("rateLimits").set(userId, limit),
});

function describe(limit: RateLimit | null): string {
  if (!limit) return "the server's default";
  if (limit.perSecond === 0) return "unlimited";
  return `${count(limit.perSecond, "message")} a second, in bursts of ${number(limit.burst)}`;
}

/** The server takes a missing rate as unlimited and a missing burst as none, so neither is left to it. */
function limitOf(perSecond: number | undefined, burst: number | undefined): RateLimit {
  if (perSecond === undefined) throw new Refusal("--burst needs --per-second too.", "help user ratelimit");
  if (perSecond === 0) return { perSecond, burst: burst ?? 0 };
  if (burst === 0) throw new Refusal("A burst of 0 would stop every message. To do that, use suspend.");
  return { perSecond, burst: burst ?? Math.max(USUAL_BURST, perSecond) };
}

export const ratelimit = changeUsers({
  name: "user ratelimit",
  aliases: ["user rate-limit"],
  summary: "Show or override a user's rate limit",
  notes:
    "Without flags it shows the present limit. A bridge that is registered with rate_limited: false ignores any limit.",
  risk: "write",
  needs: ["rateLimits"],
  params: {
    perSecond: flag(integer(0, MAX), "messages a second; 0 is unlimited", { aliases: ["messages-per-second", "rate"] }),
    burst: flag(integer(0, MAX), `messages at once; by default ${USUAL_BURST}, or the rate if higher`, {
      aliases: ["burst-count"],
    }),
    unlimited: toggle("lift the limits, as for a bridge or a bot"),
    reset: toggle("go back to the server's default", { aliases: ["default", "remove", "clear"] }),
  },
  examples: ["user ratelimit bob", "user ratelimit bob --per-second 5 --burst 20", "user ratelimit bridge --unlimited"],
  plan({ args: { perSecond, burst, unlimited, reset } }) {
    const choices = [perSecond !== undefined || burst !== undefined, unlimited, reset].filter(Boolean).length;
    if (choices > 1) throw new Refusal("Choose one of --per-second, --unlimited and --reset.");
    if (choices === 0) {
      return {
        show: async ({ id }, server) => [`Rate limit of ${id}: ${describe(await server.use("rateLimits").get(id))}.`],
      };
    }
    const limit = reset ? null : limitOf(unlimited ? 0 : perSecond, burst);
    return {
      verb: "Set the rate limit of",
      did: "Set the rate limit of",
      tail: `to ${describe(limit)}`,
      effect: limit?.perSecond === 0 ? "cosmetic" : undefined,
      steps: ({ id }) => [setRateLimit(id, limit)],
    };
  },
});

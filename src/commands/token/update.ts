import { Refusal } from "../../language/refusal.js";
import { change } from "../kit/command.js";
import { requireAfterRun } from "../kit/require-after-run.js";
import { expiryOf, limitFlags } from "./limit-flags.js";
import { tokenArgument } from "./lookup.js";
import { limitToken } from "./steps.js";
import { onExistingToken } from "./target.js";
import { describeLimits } from "./wording.js";

export const updateToken = change({
  name: "token update",
  aliases: ["token edit", "regtok update"],
  summary: "Change a token's uses or expiry",
  risk: "write",
  needs: ["registrationTokens"],
  params: { token: tokenArgument, ...limitFlags },
  examples: ["token update spring-fair --uses unlimited --expires 2 weeks", "token update spring-fair --expires never"],
  async plan(context) {
    const { token: name, uses, expires } = context.args;
    if (uses === undefined && expires === undefined)
      throw new Refusal("Give --uses or --expires.", "help token update");
    requireAfterRun(context, expires);
    const { expiresAt, lifeMs } = expires === undefined ? {} : expiryOf(expires);
    // What is undefined is left out of the stored step, and so stays as it is.
    const input = { token: name, limits: { uses, expiresAt }, lifeMs };
    const target = await onExistingToken(context, name, limitToken(input));
    const line = describeLimits(input);
    return { verb: "Update", did: "Updated", ...target, details: () => [line], after: [line] };
  },
});

export const disableToken = change({
  name: "token disable",
  summary: "Stop a token working, and keep it",
  risk: "write",
  needs: ["registrationTokens"],
  params: { token: tokenArgument },
  examples: ["token disable spring-fair"],
  async plan(context) {
    const { token: name } = context.args;
    const target = await onExistingToken(context, name, limitToken({ token: name, limits: { uses: 0 } }));
    return { verb: "Disable", did: "Disabled", ...target };
  },
});

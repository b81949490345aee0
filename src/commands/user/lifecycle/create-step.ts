import { setTimeout as sleep } from "node:timers/promises";
import type { NewAccount, Shortfall } from "../../../servers/contracts.js";
import { ServerError } from "../../../servers/errors.js";
import type { Server } from "../../../servers/server.js";
import { joinSentences } from "../../kit/replies/wording.js";
import { defineStep, StepFailure, type StepResult } from "../../kit/step.js";
import { requireUnclaimed } from "../contacts.js";
import { handOver, type PasswordChoice } from "../password.js";

export type Creating = { userId: string } & Omit<NewAccount, "password"> & PasswordChoice;

/** How far from the call, by two clocks, an account may have been created and still count as that call's work. */
const ATTRIBUTION_MS = 120_000;
/** A request whose answer was lost may still be on its way through the server. */
const IN_FLIGHT_MS = 2_000;

function accountOf({ password, admin, displayName, userType, email, locked, suspended }: Creating): NewAccount {
  return { password: password?.reveal(), admin, displayName, userType, email, locked, suspended };
}

function resultOf(input: Creating, shortfall: Shortfall | undefined): StepResult {
  return { ...(shortfall?.passwordUnset ? {} : handOver(input)), problem: shortfall?.problem };
}

/** The result, if the account is there and the call made at `sentAt` is what created it. */
async function outcomeOf(server: Server, input: Creating, sentAt: number): Promise<StepResult | undefined> {
  const account = await server.use("accounts").find(input.userId);
  if (!account || Math.abs((account.createdAt ?? sentAt) - sentAt) > ATTRIBUTION_MS) return undefined;
  const { finish } = server.use("registration");
  if (finish) return resultOf(input, await finish(input.userId, accountOf(input)));
  const missing = [
    input.admin && !account.admin && "The admin flag was not set: use user promote.",
    input.email && account.details?.threepids.length === 0 && "The e-mail address was not set: use user edit.",
  ];
  return { ...handOver(input), problem: joinSentences(...missing) };
}

/** Never touches an account that exists. */
export const createAccount = defineStep<Creating>({
  name: "user.create",
  doing: "Creating the account",
  repeatable: true,
  check: ({ userId }) => `user show ${userId}`,
  async run({ server, now }, input) {
    const { userId, email } = input;
    if (email) await requireUnclaimed(server, userId, "email", email);
    if (await server.use("accounts").find(userId)) throw new StepFailure("It already exists, and was left as it is.");
    try {
      return resultOf(input, (await server.use("registration").create(userId, accountOf(input))) ?? undefined);
    } catch (error) {
      // The account is made first, so a refusal of its e-mail address or admin flag leaves it standing.
      const refused = error instanceof ServerError && error.fate === "refused" && error.errcode !== "M_USER_IN_USE";
      const made = refused ? await outcomeOf(server, input, now()) : undefined;
      if (!refused || !made?.problem) throw error;
      return { ...made, problem: `${error.message} ${made.problem}` };
    }
  },
  async recover({ server, now }, input, sentAt) {
    const outcome = await outcomeOf(server, input, sentAt);
    if (outcome) return outcome;
    await sleep(Math.max(0, Math.min(IN_FLIGHT_MS, sentAt + IN_FLIGHT_MS - now())));
    return outcomeOf(server, input, sentAt);
  },
});

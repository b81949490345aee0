import { toggle } from "../../language/params.js";
import { ServerError } from "../../servers/errors.js";
import type { Server } from "../../servers/server.js";
import { changeUsers } from "../kit/each-user.js";
import { defineStep, StepFailure, UnknownOutcome } from "../kit/step.js";

interface Deactivating {
  userId: string;
  erase: boolean;
  redact: boolean;
}

async function isDeactivated(server: Server, { userId, erase }: Deactivating): Promise<boolean> {
  const account = await server.use("accounts").find(userId);
  return Boolean(account?.deactivated && (account.erased || !erase));
}

/** A blocking call marks the account first and does the rest after, so the mark does not show that it finished. */
function refuseToGuess(server: Server, cause: string): void {
  if (server.use("deactivation").blocking) throw new UnknownOutcome(cause);
}

export const deactivateAccount = defineStep<Deactivating>({
  name: "user.deactivate",
  doing: "Deactivating",
  repeatable: true,
  check: ({ userId }) => `user show ${userId}`,
  async run({ server }, input) {
    try {
      await server.use("deactivation").deactivate(input.userId, input);
    } catch (error) {
      if (error instanceof ServerError && error.fate === "uncertain") refuseToGuess(server, error.message);
      // With account validity on, Synapse fails part-way, with the account either deactivated or not.
      if (!(error instanceof ServerError) || error.fate !== "refused") throw error;
      if (await isDeactivated(server, input)) return;
      if (!error.message.includes("account_validity")) throw error;
      const account = await server.use("accounts").find(input.userId);
      throw new StepFailure(
        `${error.message} The account is ${account?.deactivated ? "deactivated but not erased" : "still active, though its devices and password are gone"}. ` +
          "Synapse lacks its validity row: renew the account (user renew), then try again.",
      );
    }
  },
  async recover({ server }, input) {
    refuseToGuess(server, "Steward stopped while the server was at work.");
    return (await isDeactivated(server, input)) ? {} : undefined;
  },
});

export const deactivate = changeUsers({
  name: "user deactivate",
  aliases: ["deactivate"],
  summary: "Close an account for good",
  notes: "It loses its devices, keys, password and rooms. The ID stays taken, and messages stay unless redacted.",
  risk: "destructive",
  needs: ["deactivation"],
  params: { erase: toggle("also drop the profile, and hide messages from later joiners", { aliases: ["gdpr-erase"] }) },
  examples: ["deactivate @bad:example.com --erase", "deactivate --match spam* --created-since 1d"],
  plan: ({ args: { erase } }) => ({
    verb: erase ? "Deactivate and erase" : "Deactivate",
    did: erase ? "Deactivated and erased" : "Deactivated",
    warning: erase ? "Erasing cannot be undone." : "Devices, keys and rooms are lost for good.",
    skip: (user) => user.deactivated && (user.erased || !erase) && "already deactivated",
    steps: ({ id }) => [deactivateAccount({ userId: id, erase, redact: false })],
  }),
});

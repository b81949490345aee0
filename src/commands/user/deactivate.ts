import { toggle } from "../../language/params.js";
import { Refusal } from "../../language/refusal.js";
import type { Doc } from "../../render/doc.js";
import type { Account } from "../../servers/contracts.js";
import { ServerError } from "../../servers/errors.js";
import type { Server } from "../../servers/server.js";
import type { Step } from "../../store/records.js";
import { loggingOut } from "../device/wording.js";
import { changeUsers } from "../kit/each-user.js";
import { isLocal } from "../kit/lookup.js";
import { defineStep, StepFailure, UnknownOutcome } from "../kit/step.js";
import { setLocked } from "./lock.js";
import { silencing } from "./redaction.js";

interface Deactivating {
  userId: string;
  erase: boolean;
  redact: boolean;
}

const isClosed = (account: Account | undefined, erase: boolean): boolean =>
  Boolean(account?.deactivated && (account.erased || !erase));

/** A blocking call marks the account first and does the rest after, so the mark does not show that it finished. */
function refuseToGuess(server: Server, cause: string): void {
  if (server.use("deactivation").blocking) throw new UnknownOutcome(cause);
}

const deactivateAccount = defineStep<Deactivating>({
  name: "user.deactivate",
  doing: "Deactivating",
  repeatable: true,
  check: ({ userId }) => `user show ${userId}`,
  async run({ server }, input) {
    const deactivation = server.use("deactivation");
    try {
      await deactivation.deactivate(input.userId, input);
    } catch (error) {
      if (error instanceof ServerError && error.fate === "uncertain") refuseToGuess(server, error.message);
      if (!(error instanceof ServerError) || error.fate !== "refused" || deactivation.blocking) throw error;
      // Deactivation is not atomic, so only the account itself can tell how far it got.
      const account = await server.use("accounts").find(input.userId);
      if (isClosed(account, input.erase)) return;
      if (!account || error.status === 403) throw error;
      const state = account.deactivated
        ? "deactivated but not erased"
        : "still active, though its devices and password may be gone";
      const fix = error.message.includes("account_validity")
        ? " Synapse restores a reactivated account's validity row only when it starts: lock the account, restart Synapse, then try again."
        : "";
      throw new StepFailure(`${error.message} The account is ${state}.${fix}`);
    }
  },
  async recover({ server }, { userId, erase }) {
    refuseToGuess(server, "Steward stopped while the server was at work.");
    return isClosed(await server.use("accounts").find(userId), erase) ? {} : undefined;
  },
});

export function closing(account: Account, erase: boolean): Step[] {
  return isClosed(account, erase) ? [] : [deactivateAccount({ userId: account.id, erase, redact: false })];
}

export async function devicesLost({ id, deactivated }: Account, server: Server, now: number): Promise<Doc> {
  return server.offers("devices") && !deactivated ? loggingOut(await server.use("devices").list(id), now) : [];
}

export const erase = toggle("also drop the profile, and hide messages from later joiners", { aliases: ["gdpr-erase"] });

export const deactivate = changeUsers({
  name: "user deactivate",
  aliases: ["deactivate"],
  summary: "Close an account for good",
  notes: "It loses its devices, keys, password and rooms. The ID stays taken, and messages stay unless redacted.",
  risk: "destructive",
  needs: ["deactivation"],
  params: { erase, redact: toggle("first redact their messages, also in rooms that they have left") },
  examples: ["deactivate @bad:example.com --erase", "deactivate --match spam* --created-since 1d --redact"],
  plan: ({ args, now, server: chosen }) => ({
    verb: args.erase ? "Deactivate and erase" : "Deactivate",
    did: args.erase ? "Deactivated and erased" : "Deactivated",
    tail: args.redact ? "with their messages redacted" : undefined,
    details: (user, server) => devicesLost(user, server, now),
    warning: [
      args.erase ? "Erasing cannot be undone." : "Devices, keys and rooms are lost for good.",
      ...(args.redact ? ["Redactions cannot be undone."] : []),
    ].join(" "),
    skip(user) {
      // A server that does it all in one call ignores that call for an account that is deactivated.
      const finished =
        isLocal(user.id, chosen) && chosen.use("deactivation").redactsItself
          ? user.deactivated
          : isClosed(user, args.erase) && !args.redact;
      return finished && "already deactivated";
    },
    async steps(user, server) {
      if (!args.redact || server.use("deactivation").redactsItself) {
        return [deactivateAccount({ userId: user.id, erase: args.erase, redact: args.redact })];
      }
      const lack = await server.lacks("redaction");
      if (lack) throw new Refusal(`--redact ${lack}`);
      return [...silencing(user), ...closing(user, args.erase), ...(user.locked ? [] : [setLocked(user.id, false)])];
    },
  }),
});

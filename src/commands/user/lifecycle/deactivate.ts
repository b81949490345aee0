import { toggle } from "../../../language/params.js";
import { Refusal } from "../../../language/refusal.js";
import type { Doc } from "../../../render/doc.js";
import type { Account } from "../../../servers/contracts.js";
import { ServerError } from "../../../servers/errors.js";
import type { Server } from "../../../servers/server.js";
import type { Step } from "../../../store/records.js";
import { loggingOutAll } from "../../device/wording.js";
import { cautionsOn } from "../../kit/selection/each.js";
import { changeUsers } from "../../kit/selection/each-user.js";
import { shortfall } from "../../kit/shortfall.js";
import { defineStep, optional, StepFailure, type StepResult, UnknownOutcome } from "../../kit/step.js";
import { deleteMedia, deleteUploads, fateOfUploads } from "../../media/removal/uploads.js";
import { setLocked } from "../restraints/lock.js";
import { doesNotStop, leftOpen, loopholeIn } from "../restraints/loopholes.js";
import { setSuspended } from "../restraints/suspension-steps.js";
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

const closed = (server: Server): StepResult => ({ remark: server.use("deactivation").afterwards });

const deactivateAccount = defineStep<Deactivating>({
  name: "user.deactivate",
  erases: ({ erase }) => erase,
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
      if (isClosed(account, input.erase)) return closed(server);
      if (!account || error.status === 403) throw error;
      const state = account.deactivated
        ? "deactivated but not erased"
        : "still active, though its devices and password may be gone";
      const fix = error.message.includes("account_validity")
        ? " Synapse restores a reactivated account's validity row only when it starts: lock the account, restart Synapse, then try again."
        : "";
      throw new StepFailure(`${error.message} The account is ${state}.${fix}`);
    }
    return closed(server);
  },
  async recover({ server }, { userId, erase }, sentAt) {
    refuseToGuess(server, "Steward stopped while the server was at work.");
    await server.use("deactivation").awaitQueued?.(userId, sentAt);
    return isClosed(await server.use("accounts").find(userId), erase) ? closed(server) : undefined;
  },
  async readBack(server, inputs) {
    const accounts = await server.use("deactivation").readBack?.(inputs.map(({ userId }) => userId));
    return inputs.map(({ userId, erase }) => !accounts || isClosed(accounts.get(userId), erase));
  },
});

/** What keeps out an account that deactivation alone would not. It stays for good. */
async function barring(account: Account, server: Server): Promise<Step[]> {
  const loophole = await loopholeIn("deactivation", account, server);
  if (!loophole) return [];
  const problem = await leftOpen("deactivation", loophole, server);
  if (problem) return [shortfall({ problem })];
  return [loophole.closedBy === "lock" ? setLocked(account.id, true) : setSuspended(account.id, true)];
}

/** A deactivation that holds. A later step must not lift what it sets. */
export async function closing(account: Account, server: Server, erase: boolean): Promise<Step[]> {
  const bars = (await barring(account, server)).map(optional);
  return isClosed(account, erase) ? bars : [...bars, deactivateAccount({ userId: account.id, erase, redact: false })];
}

/** For the prompt: what `closing` does besides deactivating, or cannot. */
export async function closingCaution(account: Account, server: Server): Promise<string | undefined> {
  const loophole = await loopholeIn("deactivation", account, server);
  if (!loophole) return undefined;
  const stays = `${doesNotStop("deactivation", loophole)}, so they stay ${loophole.closedBy === "lock" ? "locked" : "suspended"}.`;
  return (await leftOpen("deactivation", loophole, server)) ?? stays;
}

/** Whether all that `closing` would do is so already. A list's row does not say who is suspended. */
async function isBarred(account: Account, server: Server): Promise<boolean> {
  const loophole = await loopholeIn("deactivation", account, server);
  if (!loophole || (await leftOpen("deactivation", loophole, server))) return true;
  return loophole.closedBy === "lock" ? account.locked : account.suspended === true;
}

export async function devicesLost({ id, deactivated }: Account, server: Server, now: number): Promise<Doc> {
  return server.offers("devices") && !deactivated ? loggingOutAll(await server.use("devices").list(id), now) : [];
}

export const erase = toggle("also drop the profile, and hide messages from later joiners", { aliases: ["gdpr-erase"] });

async function deactivating(
  user: Account,
  server: Server,
  { erase, redact }: Omit<Deactivating, "userId">,
): Promise<Step[]> {
  if (server.use("deactivation").redactsItself) {
    return user.deactivated ? [] : [deactivateAccount({ userId: user.id, erase, redact })];
  }
  if (!redact) return closing(user, server, erase);
  const lack = await server.lacks("redaction");
  if (lack) throw new Refusal(`--redact ${lack}`);
  const staysLocked = user.locked || (await loopholeIn("deactivation", user, server))?.closedBy === "lock";
  const unlock = staysLocked ? [] : [setLocked(user.id, false)];
  return [...(await silencing(user, server)), ...(await closing(user, server, erase)), ...unlock];
}

function tailOf(args: { redact: boolean; deleteMedia: boolean }): string | undefined {
  const extras = [args.redact && "their messages redacted", args.deleteMedia && "their files deleted"].filter(Boolean);
  return extras.length > 0 ? `with ${extras.join(" and ")}` : undefined;
}

export const deactivate = changeUsers({
  name: "user deactivate",
  aliases: ["deactivate"],
  summary: "Close an account for good",
  notes:
    "It loses its devices, keys, password and rooms. The ID stays taken, and messages stay unless redacted. With --redact, --reason is public.",
  risk: "destructive",
  needs: ["deactivation"],
  params: { erase, redact: toggle("first redact their messages, also in rooms that they have left"), deleteMedia },
  examples: [
    "deactivate @bad:example.com --erase --delete-media",
    "deactivate --match spam* --created-since 1d --redact",
  ],
  plan: ({ args, now }) => ({
    verb: args.erase ? "Deactivate and erase" : "Deactivate",
    did: args.erase ? "Deactivated and erased" : "Deactivated",
    tail: tailOf(args),
    publicReason: args.redact,
    details: (user, server) => devicesLost(user, server, now),
    overall: async (chosen) => [
      ...(await cautionsOn(closingCaution)(chosen)),
      ...new Set(chosen.map(({ server }) => server.use("deactivation").sideEffect)),
      await fateOfUploads(chosen, args),
    ],
    warning: [
      args.erase ? "Erasing cannot be undone." : "Devices, keys and rooms are lost for good.",
      ...(args.redact ? ["Redactions cannot be undone."] : []),
    ].join(" "),
    async skip(user, server) {
      // A server that does it all in one call ignores that call for an account that is deactivated.
      const finished = server.use("deactivation").redactsItself
        ? user.deactivated
        : isClosed(user, args.erase) && !args.redact && (await isBarred(user, server));
      return finished && !args.deleteMedia && "already deactivated";
    },
    steps: async (user, server) => [
      ...(await deactivating(user, server, args)),
      ...(args.deleteMedia ? [deleteUploads({ userId: user.id })] : []),
    ],
  }),
});

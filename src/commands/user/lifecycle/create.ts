import { setTimeout as sleep } from "node:timers/promises";
import { userRef } from "../../../language/ids.js";
import { argument, flag, toggle } from "../../../language/params.js";
import { Refusal } from "../../../language/refusal.js";
import { phrase, word } from "../../../language/values.js";
import { facts, verbatim } from "../../../render/doc.js";
import type { NewAccount, Shortfall } from "../../../servers/contracts.js";
import { ServerError } from "../../../servers/errors.js";
import type { Server } from "../../../servers/server.js";
import { localpartOf } from "../../../servers/user-ids.js";
import { change, query } from "../../kit/command.js";
import { localUserId } from "../../kit/lookup.js";
import { defineStep, StepFailure, type StepResult } from "../../kit/step.js";
import { emailAddress, requireUnclaimed } from "../contacts.js";
import {
  describePassword,
  handOver,
  optionalPassword,
  type PasswordChoice,
  password,
  passwordCaution,
  requirePasswords,
} from "../password.js";

export type Creating = { userId: string } & Omit<NewAccount, "password"> & PasswordChoice;

/** How far from the call, by two clocks, an account may have been created and still count as that call's work. */
const ATTRIBUTION_MS = 120_000;
/** A request whose answer was lost may still be on its way through the server. */
const IN_FLIGHT_MS = 2_000;

/** Why no server would register this ID, as a sentence; undefined if it is well formed. */
export function malformed(userId: string): string | undefined {
  if (userId.length > 255) return "A user ID has at most 255 characters.";
  return /^[a-z0-9._=/+-]+$/.test(localpartOf(userId))
    ? undefined
    : "A name has only lower-case letters, digits and . _ = - / +.";
}

async function obstacleTo(server: Server, userId: string): Promise<string | undefined> {
  // Unlike `find`, this passes over a user whom only MAS has, which registration then names.
  const account = (await server.use("accounts").findMany([userId])).get(userId);
  if (account) return account.deactivated ? "It is deactivated, and stays taken." : "It already exists.";
  return malformed(userId) ?? server.use("registration").obstacle(localpartOf(userId));
}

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
  return { ...handOver(input), problem: missing.filter(Boolean).join(" ") || undefined };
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

export const create = change({
  name: "user create",
  aliases: ["user create-user", "create-user", "user add", "user new"],
  summary: "Make an account",
  notes: "Without --password, a random one goes to you by direct message. An existing account is never changed.",
  risk: "write",
  needs: ["accounts", "registration"],
  params: {
    name: argument({ ...userRef, label: "NAME" }, "the new ID, or its localpart"),
    displayName: flag(phrase(), "the name that others see", { needs: "profiles", aliases: ["displayname"] }),
    password: flag(password, "use this one; the message is then redacted"),
    noPassword: toggle("set none, for single sign-on"),
    email: flag(emailAddress, "an address to log in and reset the password with", { needs: "contacts" }),
    type: flag(word("TYPE"), "bot, support, or a type from the server's config", { needs: "profiles" }),
    admin: toggle("make it a server admin; needs approval"),
    locked: toggle("create it locked; Hammerhead's admin API cannot lift this", { needs: "restrictedRegistration" }),
    suspended: toggle("create it suspended; nor can it lift this", { needs: "restrictedRegistration" }),
  },
  examples: ["user create bob", 'user create bob --display-name "Bob B" --email bob@example.com'],
  async plan({ args, server }) {
    const { admin, displayName, email, type: userType, locked, suspended } = args;
    const choose = optionalPassword(args);
    const userId = localUserId(args.name, server);
    const obstacle = await obstacleTo(server, userId);
    if (obstacle) throw new Refusal(`${userId} cannot be created. ${obstacle}`);
    if (!args.noPassword) await requirePasswords(server, `user create ${userId} --no-password`);
    if (email) await requireUnclaimed(server, userId, "email", email);
    const profile = { displayName: displayName || undefined, userType, email };
    const restrictions = { ...(locked && { locked }), ...(suspended && { suspended }) };
    const step = createAccount({ userId, admin, ...profile, ...restrictions, ...choose() });
    const standing = [...(admin ? ["a server admin"] : []), ...Object.keys(restrictions)].join(" and ");
    return {
      verb: "Create",
      did: "Created",
      tail: standing ? `as ${standing}` : undefined,
      destructive: admin,
      after: [!args.noPassword && (await passwordCaution(server))],
      targets: [{ kind: "user", id: userId, server: server.slug, steps: [step] }],
      details: () => [facts(displayName && verbatim(displayName), email, userType), describePassword(args)],
      warning: admin ? "A server admin controls every account and room." : undefined,
    };
  },
});

export const available = query({
  name: "user available",
  summary: "Whether a name is free",
  needs: ["accounts", "registration"],
  params: { name: argument({ ...userRef, label: "NAME" }, "an ID, or its localpart") },
  examples: ["user available bob"],
  async run({ args, server }) {
    const userId = localUserId(args.name, server);
    const obstacle = await obstacleTo(server, userId);
    return [obstacle ? `${userId} is not available. ${obstacle}` : `${userId} is available.`];
  },
});

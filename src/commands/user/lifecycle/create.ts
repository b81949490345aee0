import { userRef } from "../../../language/ids.js";
import { argument, flag, toggle } from "../../../language/params.js";
import { Refusal } from "../../../language/refusal.js";
import { phrase, word } from "../../../language/values.js";
import { facts, verbatim } from "../../../render/doc.js";
import type { Server } from "../../../servers/server.js";
import { localpartOf } from "../../../servers/user-ids.js";
import { change, query } from "../../kit/command.js";
import { localUserId } from "../../kit/lookup.js";
import { emailAddress, requireUnclaimed } from "../contacts.js";
import { describePassword, optionalPassword, password, passwordCaution, requirePasswords } from "../password.js";
import { createAccount } from "./create-step.js";

/** Why no server would register this ID, as a sentence; undefined if it is well formed. */
export function whyMalformed(userId: string): string | undefined {
  if (userId.length > 255) return "A user ID has at most 255 characters.";
  return /^[a-z0-9._=/+-]+$/.test(localpartOf(userId))
    ? undefined
    : "A name has only lower-case letters, digits and . _ = - / +.";
}

async function obstacleTo(server: Server, userId: string): Promise<string | undefined> {
  // Unlike `find`, this passes over a user whom only MAS has, which registration then names.
  const account = (await server.use("accounts").findMany([userId])).get(userId);
  if (account) return account.deactivated ? "It is deactivated, and stays taken." : "It already exists.";
  return whyMalformed(userId) ?? server.use("registration").obstacle(localpartOf(userId));
}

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
    const restrictions = { locked: locked || undefined, suspended: suspended || undefined };
    const step = createAccount({ userId, admin, ...profile, ...restrictions, ...choose() });
    const standing = [admin && "a server admin", locked && "locked", suspended && "suspended"]
      .filter(Boolean)
      .join(" and ");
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

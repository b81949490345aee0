import { typed } from "../../commands/kit/replies/wording.js";
import { userWord } from "../../language/ids.js";
import { type Doc, items } from "../../render/doc.js";
import type { Role } from "../../store/records.js";
import type { Policy } from "../rules/policy.js";

const POWERS: Record<Role, string> = {
  viewer: "a viewer: you can look, but not change",
  moderator: "a moderator: you can look, and deal with users",
  admin: "an admin: you can do all that I can",
};

/** For an operator who has just joined the admin room. The three commands work on every kind of server. */
export function greeting(policy: Policy, userId: string): Doc {
  const { role = "none", servers = {} } = policy.settings.operators[userId] ?? {};
  const exceptions = Object.entries(servers).map(
    ([slug, grant]) => `${grant === "none" ? "no role" : grant} on ${slug}`,
  );
  return [
    `👋 Welcome, ${userId}.`,
    role !== "none" && `You are ${POWERS[role]}.`,
    exceptions.length > 0 && `${role === "none" ? "Your roles" : "Except"}: ${exceptions.join(", ")}.`,
    "Three things to try:",
    items([[typed("status")], [typed(`user show ${userWord(userId)}`)], [typed("help")]]),
  ];
}

import { randomInt } from "node:crypto";
import { argument, flag, optionalArgument, toggle } from "../../language/params.js";
import { Refusal, shown } from "../../language/refusal.js";
import { type Deadline, deadline } from "../../language/time/times.js";
import { integer, orNone } from "../../language/values.js";
import { pre } from "../../render/doc.js";
import type { Server } from "../../servers/server.js";
import { isUnreachable } from "../../servers/synapse/users/tokens.js";
import type { Step } from "../../store/records.js";
import { change } from "../kit/command.js";
import type { Context } from "../kit/context.js";
import { NothingToDo } from "../kit/nothing-to-do.js";
import type { Proposal } from "../kit/proposal.js";
import { requireAfterRun } from "../kit/require-after-run.js";
import { deadTokens } from "./dead.js";
import { anyToken, MAX_TOKEN_LENGTH, refuseUnreachable, requireToken, tokenName } from "./lookup.js";
import { addToken, limitToken, removeToken } from "./steps.js";
import { describeLimits, describeToken, type Lifetime } from "./wording.js";

const USUAL_LENGTH = 16;
/** Nothing that Markdown eats, and none of 0 O 1 l I, which people confuse. */
const ALPHABET = "abcdefghijkmnopqrstuvwxyzABCDEFGHJKLMNPQRSTUVWXYZ23456789";

const token = argument(anyToken, "the token");
const limitFlags = {
  uses: flag(orNone(integer(0, 2 ** 31 - 1), "unlimited"), "how many may register with it in all", {
    aliases: ["max-uses", "uses-allowed"],
  }),
  expires: flag(orNone(deadline, "never"), "when it stops working", { aliases: ["max-age", "expire-at"] }),
};

function expiryOf(end: Deadline | null): { expiresAt: number | null } & Lifetime {
  if (!end) return { expiresAt: null };
  return "at" in end ? { expiresAt: end.at } : { expiresAt: null, lifeMs: end.lifeMs };
}

type Target = Pick<Proposal, "object" | "targets" | "details">;

function targetFor(server: Server, id: string, step: Step): Target {
  return { object: `registration token ${id}`, targets: [{ kind: "other", id, server: server.slug, steps: [step] }] };
}

async function existing({ server, args, now }: Context<{ token: string }>, step: Step): Promise<Target> {
  const found = await requireToken(server, args.token);
  if (found.revoked)
    throw new Refusal(`The token ${shown(args.token)} is revoked, and cannot be deleted or used again.`);
  refuseUnreachable(args.token);
  return { ...targetFor(server, args.token, step), details: () => [`Now: ${describeToken(found, now)}`] };
}

async function randomToken(server: Server, length: number): Promise<string> {
  for (let attempt = 0; attempt < 5; attempt++) {
    const name = Array.from({ length }, () => ALPHABET[randomInt(ALPHABET.length)]).join("");
    if (!isUnreachable(name) && !(await server.use("registrationTokens").find(name))) return name;
  }
  throw new Refusal("Most tokens of that length are taken. Give a greater --length.");
}

export const createToken = change({
  name: "token create",
  aliases: ["token issue", "token new", "regtok new"],
  summary: "Make a registration token",
  notes: "It is shown in this room. Without limits, anyone who has it can register, for ever.",
  risk: "write",
  needs: ["registrationTokens"],
  params: {
    token: optionalArgument(tokenName, "the token; by default a random one"),
    ...limitFlags,
    once: toggle("the same as --uses 1"),
    length: flag(integer(1, MAX_TOKEN_LENGTH), `of a random token; by default ${USUAL_LENGTH}`),
  },
  examples: ["token create --once --expires 7d", "token create spring-fair --uses 50"],
  async plan(context) {
    const { server, args } = context;
    requireAfterRun(context, args.expires);
    if (args.once && args.uses !== undefined) throw new Refusal("Choose --once or --uses, not both.");
    if (args.token !== undefined) {
      if (args.length !== undefined) throw new Refusal("--length is for a random token. Drop it, or the name.");
      refuseUnreachable(args.token);
      if (await server.use("registrationTokens").find(args.token)) {
        throw new Refusal(`The token ${shown(args.token)} already exists.`, `token show ${args.token}`);
      }
    }
    const name = args.token ?? (await randomToken(server, args.length ?? USUAL_LENGTH));
    const { expiresAt, lifeMs } = expiryOf(args.expires ?? null);
    const input = { token: name, limits: { uses: args.once ? 1 : (args.uses ?? null), expiresAt }, lifeMs };
    return {
      verb: "Create",
      did: "Created",
      ...targetFor(server, name, addToken(input)),
      objectOfAnyRun: args.token === undefined ? "a registration token with a random name" : undefined,
      details: () => [describeLimits(input)],
      after: [pre(name), describeLimits(input)],
    };
  },
});

export const updateToken = change({
  name: "token update",
  aliases: ["token edit", "regtok update"],
  summary: "Change a token's uses or expiry",
  risk: "write",
  needs: ["registrationTokens"],
  params: { token, ...limitFlags },
  examples: ["token update spring-fair --uses unlimited --expires 2 weeks", "token update spring-fair --expires never"],
  async plan(context) {
    const { token: name, uses, expires } = context.args;
    if (uses === undefined && expires === undefined)
      throw new Refusal("Give --uses or --expires.", "help token update");
    requireAfterRun(context, expires);
    const { expiresAt, lifeMs } = expires === undefined ? {} : expiryOf(expires);
    // What is undefined is left out of the stored step, and so stays as it is.
    const input = { token: name, limits: { uses, expiresAt }, lifeMs };
    const target = await existing(context, limitToken(input));
    const line = describeLimits(input);
    return { verb: "Update", did: "Updated", ...target, details: () => [line], after: [line] };
  },
});

export const disableToken = change({
  name: "token disable",
  summary: "Stop a token working, and keep it",
  risk: "write",
  needs: ["registrationTokens"],
  params: { token },
  examples: ["token disable spring-fair"],
  plan: async (context) => ({
    verb: "Disable",
    did: "Disabled",
    ...(await existing(context, limitToken({ token: context.args.token, limits: { uses: 0 } }))),
  }),
});

const DELETING = {
  verb: "Delete",
  did: "Deleted",
  warning: "Its counts are lost for good; accounts made with it stay.",
};
const STAYS_LISTED = "This server can revoke a token but not delete it: it stays listed, and its text stays taken.";
const REVOKING = { verb: "Revoke", did: "Revoked", warning: STAYS_LISTED, after: [STAYS_LISTED] };

async function allDead(server: Server): Promise<Pick<Proposal, "noun" | "targets" | "details">> {
  const names = await deadTokens(server);
  if (names.length === 0) throw new NothingToDo(`No token on ${server.slug} is expired, used up or disabled.`);
  return {
    noun: "registration token",
    targets: names.flatMap((name) => targetFor(server, name, removeToken({ token: name })).targets),
    details: () => ["Expired, used up or disabled"],
  };
}

export const deleteToken = change({
  name: "token delete",
  aliases: ["token revoke", "regtok delete"],
  summary: "Remove a registration token",
  risk: "destructive",
  needs: ["registrationTokens"],
  params: {
    token: optionalArgument(anyToken, "the token"),
    invalid: toggle("every token that is expired, used up or disabled", { selects: true }),
  },
  examples: ["token delete spring-fair", "token delete --invalid"],
  async plan(context) {
    const { server, args } = context;
    const name = args.token;
    const wording = server.use("registrationTokens").onlyRevokes ? REVOKING : DELETING;
    if (args.invalid && name !== undefined) throw new Refusal("Name a token, or give --invalid, but not both.");
    if (args.invalid) return { ...wording, ...(await allDead(server)) };
    if (name === undefined) throw new Refusal("Which token? Name one, or give --invalid.", "token list");
    return { ...wording, ...(await existing({ ...context, args: { token: name } }, removeToken({ token: name }))) };
  },
});

import { randomInt } from "node:crypto";
import { flag, optionalArgument, toggle } from "../../language/params.js";
import { Refusal, shown } from "../../language/refusal.js";
import { integer } from "../../language/values.js";
import { pre } from "../../render/doc.js";
import type { Server } from "../../servers/server.js";
import { isUnreachable } from "../../servers/synapse/users/tokens.js";
import { change } from "../kit/command.js";
import { requireAfterRun } from "../kit/require-after-run.js";
import { expiryOf, limitFlags } from "./limit-flags.js";
import { MAX_TOKEN_LENGTH, refuseUnreachable, tokenName } from "./lookup.js";
import { addToken } from "./steps.js";
import { onToken } from "./target.js";
import { describeLimits } from "./wording.js";

const USUAL_LENGTH = 16;
/** Nothing that Markdown eats, and none of 0 O 1 l I, which people confuse. */
const ALPHABET = "abcdefghijkmnopqrstuvwxyzABCDEFGHJKLMNPQRSTUVWXYZ23456789";

async function randomToken(server: Server, length: number): Promise<string> {
  for (let attempt = 0; attempt < 5; attempt++) {
    const name = Array.from({ length }, () => ALPHABET[randomInt(ALPHABET.length)]).join("");
    if (!isUnreachable(name) && !(await server.use("registrationTokens").find(name))) return name;
  }
  throw new Refusal("Most tokens of that length are taken. Give a greater --length.");
}

async function nameFor(
  server: Server,
  { token, length }: { token: string | undefined; length: number | undefined },
): Promise<string> {
  if (token === undefined) return randomToken(server, length ?? USUAL_LENGTH);
  if (length !== undefined) throw new Refusal("--length is for a random token. Drop it, or the name.");
  refuseUnreachable(token);
  if (await server.use("registrationTokens").find(token)) {
    throw new Refusal(`The token ${shown(token)} already exists.`, `token show ${token}`);
  }
  return token;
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
    const name = await nameFor(server, args);
    const { expiresAt, lifeMs } = expiryOf(args.expires ?? null);
    const input = { token: name, limits: { uses: args.once ? 1 : (args.uses ?? null), expiresAt }, lifeMs };
    return {
      verb: "Create",
      did: "Created",
      ...onToken(server, name, addToken(input)),
      objectOfAnyRun: args.token === undefined ? "a registration token with a random name" : undefined,
      details: () => [describeLimits(input)],
      after: [pre(name), describeLimits(input)],
    };
  },
});

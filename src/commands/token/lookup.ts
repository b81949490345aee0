import { argument, type ValueType } from "../../language/params.js";
import { Refusal, shown } from "../../language/refusal.js";
import { word } from "../../language/values.js";
import type { Server } from "../../servers/server.js";
import { isUnreachable, type RegistrationToken } from "../../servers/synapse/users/tokens.js";

export const MAX_TOKEN_LENGTH = 64;

export const tokenName: ValueType<string> = {
  label: "TOKEN",
  parse(text) {
    if (/^[\w.~-]+$/.test(text) && text.length <= MAX_TOKEN_LENGTH) return text;
    throw new Refusal(`${shown(text)} is not a token: up to ${MAX_TOKEN_LENGTH} letters, digits and . _ ~ -.`);
  },
};

/** Other tools can make a token of any text. */
export const anyToken = word("TOKEN");
export const tokenArgument = argument(anyToken, "the token");

export async function requireToken(server: Server, token: string): Promise<RegistrationToken> {
  const found = await server.use("registrationTokens").find(token);
  if (found) return found;
  throw new Refusal(`There is no registration token ${shown(token)} on ${server.slug}.`, "token list");
}

export function refuseUnreachable(token: string): void {
  if (isUnreachable(token)) throw new Refusal(`The server cannot change or delete a token called ${shown(token)}.`);
}

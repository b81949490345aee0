import { optionalArgument, toggle } from "../../language/params.js";
import { Refusal } from "../../language/refusal.js";
import type { Server } from "../../servers/server.js";
import { change } from "../kit/command.js";
import { NothingToDo } from "../kit/nothing-to-do.js";
import type { Proposal } from "../kit/proposal.js";
import { deadTokens } from "./dead.js";
import { anyToken } from "./lookup.js";
import { removeToken } from "./steps.js";
import { onExistingToken, onToken } from "./target.js";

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
    targets: names.flatMap((name) => onToken(server, name, removeToken({ token: name })).targets),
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
    return { ...wording, ...(await onExistingToken(context, name, removeToken({ token: name }))) };
  },
});

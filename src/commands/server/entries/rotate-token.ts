import { argument, flag, optionalArgument } from "../../../language/params.js";
import { Refusal } from "../../../language/refusal.js";
import type { Secret } from "../../../language/secrets/secret.js";
import { vouchFor } from "../../../servers/checks/access.js";
import { addressOf } from "../../../servers/fleet/roster.js";
import { change } from "../../kit/command.js";
import { typed } from "../../kit/replies/wording.js";
import { defineStep } from "../../kit/step.js";
import { slug, token } from "../values.js";
import { type BoundEntry, commit, describeAddress, entryFor, onEntry, refuseOpenToken, showCommand } from "./entry.js";

const replaceToken = defineStep<BoundEntry & { token: Secret }>({
  name: "server.rotate-token",
  doing: "Checking the token",
  repeatable: true,
  check: showCommand,
  async run(context, { slug, address, token }) {
    const { roster } = context.servers;
    if (roster.applied(slug, context.key)) return;
    const entry = roster.at(slug, address);
    const account = await vouchFor(entry, token.reveal());
    commit(context, slug, "server.token.rotated", () => {
      roster.setToken(entry, token.reveal(), account);
      return { account, replaces: entry.account };
    });
  },
});

export const rotateToken = change({
  name: "server rotate-token",
  aliases: ["server set-token"],
  summary: "Replace a server's admin token",
  notes:
    "Only in an encrypted room; otherwise run matrix-steward server set-token SLUG on Steward's host. The new " +
    "token is checked first. The old one is forgotten, not revoked.",
  risk: "destructive",
  local: true,
  params: {
    slug: argument(slug, "the server"),
    newToken: optionalArgument(token, "an admin's access token; the message is then redacted"),
    token: flag(token, "the same, as a flag", { aliases: ["admin-token"] }),
  },
  examples: ["server rotate-token eu --token NEW-TOKEN"],
  async plan(context) {
    const { slug, newToken, token = newToken } = context.args;
    if (token) refuseOpenToken(context, slug);
    const entry = entryFor(context, slug);
    if (!token) {
      const here = context.steward.vitals().encrypted
        ? "Add --token TOKEN, or run this"
        : "This room is not encrypted, so run this";
      throw new Refusal(`${here} on Steward's host: matrix-steward server set-token ${slug}`);
    }
    const account = await vouchFor(entry, token.reveal());
    const former = entry.account && entry.account !== account ? `, in place of ${entry.account}` : "";
    return {
      verb: "Replace the token of",
      did: "Replaced the token of",
      ...onEntry(slug, replaceToken({ slug, address: addressOf(entry), token })),
      details: () => [...describeAddress(entry), `Steward will act as ${account}${former}.`],
      after: [
        context.servers.roster.token(entry) !== undefined && "The old token works until it is logged out.",
        entry.status !== "active" && ["To use it: ", typed(`server enable ${slug}`)],
      ],
    };
  },
});

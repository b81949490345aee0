import { toggle } from "../../language/params.js";
import { Refusal } from "../../language/refusal.js";
import { code, items } from "../../render/doc.js";
import { dateCell } from "../../render/export.js";
import { count, number } from "../../render/units.js";
import { fromArray } from "../../servers/calls/paging.js";
import { list, listing, query } from "../kit/command.js";
import { requireToken, tokenArgument } from "./lookup.js";
import { describeLimits, describeToken, statusOf } from "./wording.js";

export const listTokens = list({
  name: "token list",
  aliases: ["regtok list"],
  summary: "List registration tokens",
  role: "moderator",
  needs: ["registrationTokens"],
  params: { valid: toggle("only those that work"), invalid: toggle("only those expired, used up or disabled") },
  examples: ["token list", "token list --valid"],
  async list({ server, args: { valid, invalid }, now }) {
    if (valid && invalid) throw new Refusal("Choose --valid or --invalid, not both.");
    const tokens = await server.use("registrationTokens").list(valid || invalid ? valid : undefined);
    return listing({
      title: "Registration tokens",
      empty: "No registration tokens match.",
      rows: fromArray(tokens.sort((a, b) => a.token.localeCompare(b.token))),
      standsFor: ({ token }) => ({ token }),
      line: (row) => [code(row.token), ` ${describeToken(row, now)}`],
      columns: {
        token: (row) => row.token,
        status: (row) => statusOf(row, now),
        uses_allowed: (row) => row.uses,
        pending: (row) => row.pending,
        completed: (row) => row.completed,
        expires_at: (row) => dateCell(row.expiresAt),
      },
    });
  },
});

export const showToken = query({
  name: "token show",
  aliases: ["regtok details"],
  summary: "One registration token",
  role: "moderator",
  needs: ["registrationTokens"],
  params: { token: tokenArgument },
  examples: ["token show spring-fair"],
  async run({ server, args, now }) {
    const found = await requireToken(server, args.token);
    const { token, uses, expiresAt, completed, pending } = found;
    return [
      ["Registration token ", code(token), ` is ${statusOf(found, now)}`],
      items([
        describeLimits({ limits: { uses } }),
        `Used ${count(completed, "time")}${pending === undefined ? "" : `, with ${number(pending)} pending`}`,
        describeLimits({ limits: { expiresAt } }),
      ]),
    ];
  },
});

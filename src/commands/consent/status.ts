import { userRef } from "../../language/ids.js";
import { argument } from "../../language/params.js";
import { quoted } from "../../render/doc.js";
import { moment } from "../../render/units.js";
import { query } from "../kit/command.js";
import { requireAccount } from "../kit/lookup.js";
import { typed } from "../kit/replies/wording.js";
import { isExempt } from "./missing.js";

export const consentStatus = query({
  name: "consent status",
  aliases: ["consent show"],
  summary: "Which terms a user has accepted",
  needs: ["accounts", "consent"],
  params: { user: argument(userRef, "whose consent") },
  examples: ["consent status @bob:example.com"],
  async run({ server, args, now }) {
    const account = await requireAccount(server, args.user);
    const { consentVersion, consentAt } = account.details ?? {};
    if (consentVersion !== undefined) {
      const when = consentAt === undefined ? "" : ` on ${moment(consentAt, now)}`;
      return [`${account.id} accepted version ${quoted(consentVersion)} of the terms${when}.`];
    }
    return [
      `${account.id} has not accepted the terms.`,
      isExempt(account)
        ? "The server does not ask this kind of account."
        : !account.deactivated && ["To ask them: ", typed(`notice send ${account.id} --template consent`)],
    ];
  },
});

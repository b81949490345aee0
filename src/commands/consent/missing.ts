import pMap from "p-map";
import { flag } from "../../language/params.js";
import { word } from "../../language/values.js";
import { code, facts, quoted } from "../../render/doc.js";
import { dateCell } from "../../render/export.js";
import { LOOKUPS, type Pages } from "../../servers/calls/paging.js";
import type { Account } from "../../servers/contracts.js";
import type { Server } from "../../servers/server.js";
import { change, list, listing } from "../kit/command.js";
import { NothingToDo } from "../kit/nothing-to-do.js";
import { collectTargets } from "../kit/selection/collect-targets.js";
import { leaveOut, unreachable } from "../notice/audience.js";
import { templateParams } from "../notice/compose.js";
import { proposeNotice } from "../notice/delivery.js";
import { consentLinks } from "./link.js";

const version = flag(word("VERSION"), "the current one, as in user_consent.version; without it, any counts");

export const isExempt = ({ guest, userType, details }: Account): boolean =>
  Boolean(guest || userType === "bot" || userType === "support" || details?.appserviceId);

const theTerms = (wanted: string | undefined): string =>
  wanted === undefined ? "the terms" : `version ${quoted(wanted)} of the terms`;

/** Lists leave consent out, so each account is looked up. */
function withoutConsent(server: Server, wanted: string | undefined): Pages<Account> {
  const accounts = server.use("accounts");
  const owes = (account: Account): boolean => {
    const accepted = account.details?.consentVersion;
    return !isExempt(account) && (accepted === undefined || accepted !== (wanted ?? accepted));
  };
  return {
    seekable: false,
    async fetch(cursor, limit) {
      const { rows, next } = await accounts.list().fetch(cursor, limit);
      const found = await pMap(rows, (row) => (isExempt(row) ? undefined : accounts.find(row.id)), LOOKUPS);
      return { rows: found.flatMap((account) => (account && owes(account) ? account : [])), next };
    },
  };
}

export const consentMissing = list({
  name: "consent missing",
  summary: "List users who have not accepted the terms",
  notes: "Bots, support accounts, guests and bridged users are left out. It takes one call for each account.",
  needs: ["accounts", "consent"],
  params: { version },
  examples: ["consent missing --version 2", "consent missing --csv"],
  list: ({ server, args }) =>
    listing<Account>({
      title: `Yet to accept ${theTerms(args.version)}`,
      empty: `Everyone has accepted ${theTerms(args.version)}.`,
      rows: withoutConsent(server, args.version),
      standsFor: ({ id }) => ({ user: id }),
      line: ({ id, locked, details }) => {
        const accepted = details?.consentVersion;
        return [
          code(id),
          ` ${facts(accepted ? `accepted ${quoted(accepted, 20)}` : "accepted none", locked && "locked")}`,
        ];
      },
      columns: {
        user_id: ({ id }) => id,
        display_name: ({ displayName }) => displayName,
        consent_version: ({ details }) => details?.consentVersion,
        consent_at: ({ details }) => dateCell(details?.consentAt),
      },
    }),
});

export const consentRemind = change({
  name: "consent remind",
  summary: "Send their link to all who have not accepted",
  notes: "A server notice, from the template consent unless you name another.",
  risk: "destructive",
  effect: "message",
  needs: ["accounts", "consent", "notices"],
  params: { version, ...templateParams },
  examples: ["consent remind --version 2"],
  async plan(context) {
    const { server, args, steward } = context;
    await consentLinks(context, server);
    const owing = await collectTargets(withoutConsent(server, args.version), ({ id }) => id);
    if (owing.length === 0) throw new NothingToDo(`Nothing to do: everyone has accepted ${theTerms(args.version)}.`);
    const own = steward.guarded().accounts;
    const found = owing.map((thing) => ({ thing, server }));
    const basis = `Yet to accept ${theTerms(args.version)}`;
    const selection = leaveOut({ found, skipped: [], bulk: true, basis }, (one) => unreachable(one, own));
    const letterArgs = { ...args, text: undefined, template: args.template ?? "consent" };
    const variables: Record<string, string> = args.version === undefined ? {} : { version: args.version };
    return proposeNotice({ ...context, args: letterArgs }, server, selection, variables);
  },
});

import pMap from "p-map";
import { matchesGlob, userGlob, userRef } from "../../language/ids.js";
import { repeatedFlag, toggle, type Values } from "../../language/params.js";
import { word } from "../../language/values.js";
import { facts } from "../../render/doc.js";
import type { Account } from "../../servers/contracts.js";
import { LOOKUPS } from "../../servers/paging.js";
import type { Server } from "../../servers/server.js";
import type { Context } from "../kit/context.js";
import type { Selection } from "../kit/each.js";
import { selectUsers, selectWhere, userSelectors } from "../kit/each-user.js";

export const audienceParams = {
  to: repeatedFlag(userRef, "only this user; or reply to an uploaded list"),
  match: userSelectors.match,
  createdSince: userSelectors.createdSince,
  admins: toggle("only server admins"),
  except: repeatedFlag(word("GLOB"), "leave out users whose name matches, such as telegram_*"),
};

/** Lists do not say who belongs to a bridge. Asking costs one call for each account that has never been seen. */
const MAX_LOOKUPS = 1_000;

/** Why a notice would be wasted on the account. */
export function unreachable(account: Account, ownAccounts: readonly string[]): string | undefined {
  const { id, deactivated, locked, guest, userType, details } = account;
  if (ownAccounts.includes(id)) return "the bot";
  if (deactivated) return "deactivated";
  if (locked) return "locked";
  if (guest) return "guest";
  if (userType === "bot" || userType === "support") return `${userType} account`;
  return details?.appserviceId ? "bridged" : undefined;
}

export function leaveOut(
  selection: Selection<Account>,
  reason: (account: Account, server: Server) => string | undefined,
): Selection<Account> {
  const skipped = [...selection.skipped];
  const found = selection.found.filter(({ thing, server }) => {
    const why = reason(thing, server);
    if (why) skipped.push({ id: thing.id, why });
    return !why;
  });
  return { ...selection, found, skipped, bulk: true };
}

async function withoutBridged(selection: Selection<Account>, server: Server): Promise<Selection<Account>> {
  const unseen = selection.found.filter(({ thing }) => !thing.details && thing.lastSeenAt === undefined);
  if (unseen.length > MAX_LOOKUPS) {
    return { ...selection, basis: facts(selection.basis, "bridged users too, unless left out with --except") };
  }
  const accounts = await pMap(unseen, ({ thing }) => server.use("accounts").find(thing.id), LOOKUPS);
  const bridged = new Set(accounts.flatMap((account) => (account?.details?.appserviceId ? account.id : [])));
  return leaveOut(selection, ({ id }) => (bridged.has(id) ? "bridged" : undefined));
}

/** Who a broadcast goes to: everyone on one server, unless some are selected. */
export async function selectAudience(
  context: Context<Values<typeof audienceParams>>,
): Promise<{ server: Server; selection: Selection<Account> }> {
  const { to: users, match, createdSince, admins, except } = context.args;
  const named = users.length > 0 || match !== undefined || createdSince !== undefined;
  const upload = named ? undefined : await context.upload();
  const selected =
    named || upload
      ? await selectUsers({ ...context, args: { users, match, createdSince }, upload: async () => upload })
      : await selectWhere(context.server, ({ admin }) => admin || !admins, admins ? "All admins" : "All users");
  const server = selected.found[0]?.server ?? context.server;
  const own = context.steward.guarded().accounts;
  const patterns = except.map((glob) => userGlob(glob));
  const selection = leaveOut(selected, (account, home) => {
    if (home.slug !== server.slug) return "on another server";
    if (patterns.some((pattern) => matchesGlob(pattern, account.id.toLowerCase()))) return "left out";
    return admins && !account.admin ? "not an admin" : unreachable(account, own);
  });
  return { server, selection: await withoutBridged(selection, server) };
}

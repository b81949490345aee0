import { matchesGlob, userGlob, userRef } from "../../language/ids.js";
import { repeatedFlag, toggle, type Values } from "../../language/params.js";
import { word } from "../../language/values.js";
import type { Account } from "../../servers/contracts.js";
import type { Server } from "../../servers/server.js";
import type { Context } from "../kit/context.js";
import type { Selection } from "../kit/selection/each.js";
import { selectUsers, selectWhere, userSelectors } from "../kit/selection/each-user.js";
import { columnFlag, refuseColumn } from "../kit/selection/uploaded-list.js";
import { isFiltering, userFilters, withoutBridged } from "../kit/selection/user-filters.js";

export const audienceParams = {
  to: repeatedFlag(userRef, "only this user; or reply to an uploaded list"),
  ...userFilters,
  alert: userSelectors.alert,
  ...columnFlag,
  admins: toggle("only server admins", { needs: "adminList" }),
  except: repeatedFlag(word("GLOB"), "leave out users whose name matches, such as telegram_*"),
};

/** Why a notice would be wasted on the account. */
export function unreachable(account: Account, ownAccounts: readonly string[]): string | undefined {
  const { id, deactivated, locked, guest, userType } = account;
  if (ownAccounts.includes(id)) return "the bot";
  if (deactivated) return "deactivated";
  if (locked) return "locked";
  if (guest) return "guest";
  return userType === "bot" || userType === "support" ? `${userType} account` : undefined;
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

/** Who a broadcast goes to: everyone on one server, unless some are selected. */
export async function selectAudience(
  context: Context<Values<typeof audienceParams>>,
): Promise<{ server: Server; selection: Selection<Account> }> {
  const { to: users, alert, bridged, admins, except } = context.args;
  const named = users.length > 0 || alert !== undefined || isFiltering(context.args);
  const upload = named ? undefined : await context.upload();
  if (!upload) refuseColumn(context.args);
  const selected =
    named || upload
      ? await selectUsers({ ...context, args: { ...context.args, users }, upload: async () => upload })
      : await selectWhere(
          context.server,
          ({ admin }) => admin === true || !admins,
          admins ? "All admins" : "All users",
        );
  const server = selected.found[0]?.server ?? context.server;
  const own = context.steward.guarded().accounts;
  const patterns = except.map((glob) => userGlob(glob));
  const selection = leaveOut(selected, (account, home) => {
    if (home.slug !== server.slug) return "on another server";
    if (patterns.some((pattern) => matchesGlob(pattern, account.id.toLowerCase()))) return "left out";
    if (admins && !account.admin) return "not an admin";
    return unreachable(context.args.guests ? { ...account, guest: false } : account, own);
  });
  return { server, selection: bridged ? selection : await withoutBridged(selection) };
}

import { parseLink } from "../../language/links.js";
import { flag, optionalArgument, repeatedFlag, toggle } from "../../language/params.js";
import { Refusal } from "../../language/refusal.js";
import { oneOf, phrase, word } from "../../language/values.js";
import { code, facts, quoted } from "../../render/doc.js";
import { dateCell } from "../../render/export.js";
import { relative } from "../../render/units.js";
import { enriched, sifted } from "../../servers/calls/enriched.js";
import { filtered, fromArray, type Pages } from "../../servers/calls/paging.js";
import { ACCOUNT_ORDERS, type Account, type AccountFilter } from "../../servers/contracts.js";
import { list, listing } from "../kit/command.js";
import type { Context } from "../kit/context.js";
import { requireAccount } from "../kit/lookup.js";
import { alertFlag, requireAlert } from "../kit/selection/alerted-users.js";
import { standingOf } from "../kit/selection/each-user.js";
import {
  domainOfFilters,
  isFiltering,
  type UserFilters,
  UserSieve,
  userFilters,
} from "../kit/selection/user-filters.js";

/** The server searches only for plain text, so a pattern is taken as `--match`, and a pill as its ID. */
function readSearch({ search, match }: Pick<AccountFilter, "search"> & UserFilters): {
  search?: string | undefined;
  match?: string;
} {
  if (search && match === undefined && /^\S*$/.test(search) && search.includes("*"))
    return { search: undefined, match: search };
  return { search: search && (parseLink(search)?.id ?? search) };
}

/** With the flags that select users, the same accounts that a change would get. */
async function rowsFor({ args, now, serverFor }: Context<AccountFilter & UserFilters>): Promise<Pages<Account>> {
  const server = await serverFor(domainOfFilters(args));
  // No guest is a bridge's, and the server's own list has them.
  if (!isFiltering({ ...args, guests: false })) return server.use("accounts").list(args);
  const sieve = new UserSieve(args, server, now);
  const listed = server.use("accounts").list({ ...args, search: args.search ?? sieve.search });
  return sifted(
    filtered(listed, (row) => sieve.passes(row)),
    async (row) => {
      const account = await sieve.examine(row);
      return account?.bridged && !args.bridged ? undefined : account;
    },
  );
}

async function alertedRows(context: Context<AccountFilter & UserFilters>, alert: number): Promise<Pages<Account>> {
  const { search, admins, locked, deactivated, shadowBanned, notType, sort, reverse } = context.args;
  const narrows = [search, admins, locked, deactivated, shadowBanned, notType?.length, sort, reverse].some(Boolean);
  if (narrows || isFiltering(context.args)) {
    throw new Refusal("--alert names the users itself. Leave out filters and orders.", `user list --alert ${alert}`);
  }
  const { server, accounts } = await requireAlert(context, alert);
  return enriched(fromArray(accounts), (id) => requireAccount(server, id));
}

export const listUsers = list({
  name: "user list",
  aliases: ["user list-users", "list-users", "user search"],
  summary: "List or search accounts",
  notes:
    "Locked accounts are included; deactivated ones only on request. With --match, --created-since or --idle-for it shows whom a change would select.",
  needs: ["accounts"],
  params: {
    search: optionalArgument(phrase("SEARCH"), "part of an ID or a display name, or a pattern such as spam*"),
    admins: toggle("only server admins", { needs: "adminList" }),
    locked: toggle("only locked accounts"),
    deactivated: toggle("only deactivated accounts"),
    ...userFilters,
    alert: alertFlag,
    shadowBanned: toggle("only shadow-banned accounts", { needs: "shadowBans" }),
    notType: repeatedFlag(word("TYPE"), "leave out a user type, such as bot", { needs: "profiles" }),
    all: toggle("deactivated accounts too"),
    sort: flag(oneOf(ACCOUNT_ORDERS), "the order; times put the newest first"),
    reverse: toggle("the opposite order"),
  },
  examples: ["user list", "user list spam --sort created", "user list --locked --csv", "user list --idle-for 1y"],
  async list(context) {
    const { now } = context;
    const args = { ...context.args, ...readSearch(context.args) };
    const leftOut =
      isFiltering(args) &&
      !args.guests &&
      !args.bridged &&
      context.server.offers("bridges") &&
      "Bridges' users are left out; --bridged takes them in.";
    return listing({
      title: "Users",
      empty: leftOut ? `No users match. ${leftOut}` : "No users match.",
      footer: [leftOut],
      rows: await (args.alert === undefined ? rowsFor({ ...context, args }) : alertedRows(context, args.alert)),
      about: args.alert === undefined ? undefined : { server: context.steward.alert(args.alert)?.server },
      standsFor: ({ id }) => ({ user: id }),
      line: (user) => {
        const name = user.displayName && !user.id.startsWith(`@${user.displayName}:`) && quoted(user.displayName, 30);
        const seen = user.lastSeenAt === undefined ? "never seen" : `seen ${relative(user.lastSeenAt, now)}`;
        const created = user.createdAt !== undefined && `created ${relative(user.createdAt, now)}`;
        const age = args.sort === "seen" || args.idleFor !== undefined ? seen : created;
        return [code(user.id), ` ${facts(name, ...standingOf(user), age)}`];
      },
      columns: {
        user_id: (user) => user.id,
        display_name: (user) => user.displayName,
        admin: (user) => user.admin,
        locked: (user) => user.locked,
        deactivated: (user) => user.deactivated,
        erased: (user) => user.erased,
        shadow_banned: (user) => user.shadowBanned,
        guest: (user) => user.guest,
        user_type: (user) => user.userType,
        created_at: (user) => dateCell(user.createdAt),
        last_seen_at: (user) => dateCell(user.lastSeenAt),
      },
    });
  },
});

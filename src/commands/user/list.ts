import { flag, optionalArgument, repeatedFlag, toggle } from "../../language/params.js";
import { oneOf, phrase, word } from "../../language/values.js";
import { code, facts, quoted } from "../../render/doc.js";
import { dateCell } from "../../render/export.js";
import { relative } from "../../render/units.js";
import { ACCOUNT_ORDERS } from "../../servers/contracts.js";
import { list, listing } from "../kit/command.js";
import { standingOf } from "../kit/each-user.js";

export const listUsers = list({
  name: "user list",
  aliases: ["user list-users", "list-users", "user search"],
  summary: "List or search accounts",
  notes: "Locked accounts are included; deactivated ones only on request.",
  needs: ["accounts"],
  params: {
    search: optionalArgument(phrase("SEARCH"), "part of an ID or a display name"),
    admins: toggle("only server admins"),
    locked: toggle("only locked accounts"),
    deactivated: toggle("only deactivated accounts"),
    guests: toggle("only guests"),
    shadowBanned: toggle("only shadow-banned accounts", { needs: "shadowBans" }),
    notType: repeatedFlag(word("TYPE"), "leave out a user type, such as bot", { needs: "profiles" }),
    all: toggle("deactivated accounts too"),
    sort: flag(oneOf(ACCOUNT_ORDERS), "the order; times put the newest first"),
    reverse: toggle("the opposite order"),
  },
  examples: ["user list", "user list spam --sort created", "user list --locked --csv"],
  list: ({ server, args, now }) =>
    listing({
      title: "Users",
      empty: "No users match.",
      rows: server.use("accounts").list(args),
      line: (user) => {
        const name = user.displayName && !user.id.startsWith(`@${user.displayName}:`) && quoted(user.displayName, 30);
        const seen = user.lastSeenAt === undefined ? "never seen" : `seen ${relative(user.lastSeenAt, now)}`;
        const age = args.sort === "seen" ? seen : user.createdAt !== undefined && relative(user.createdAt, now);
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
    }),
});

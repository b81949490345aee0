import type { Link } from "../../backend.js";
import type { Account, Accounts } from "../../contracts.js";
import { Unavailable } from "../../errors.js";
import { synapseAccounts } from "./accounts.js";

const UNKNOWN = "Admin rights and single sign-on IDs are kept in MAS, to which Steward has no access";

/** Under MAS, Synapse stores a shadow ban and does not apply it. */
export const caveatsUnderMas = ({ shadowBanned, caveats = [] }: Account): string[] =>
  shadowBanned ? [...caveats, "The shadow ban has no effect under MAS"] : caveats;

function withoutGuesses(account: Account): Account {
  const details = account.details && { ...account.details, externalIds: [] };
  return { ...account, admin: undefined, details, caveats: [UNKNOWN, ...caveatsUnderMas(account)] };
}

/** Synapse's accounts. Under MAS, the fields that Synapse still has but no longer heeds are left out. */
export function accounts(link: Link): Accounts {
  const stored = synapseAccounts(link);
  const known = async (rows: Account[]): Promise<Account[]> =>
    rows.length > 0 && (await link.profile()).mas ? rows.map(withoutGuesses) : rows;
  return {
    async find(userId) {
      const account = await stored.find(userId);
      return account && (await known([account]))[0];
    },
    async findMany(userIds) {
      const found = await known([...(await stored.findMany(userIds)).values()]);
      return new Map(found.map((account) => [account.id, account]));
    },
    list(filter = {}) {
      const pages = stored.list(filter);
      return {
        ...pages,
        async fetch(cursor, limit) {
          if ((filter.admins || filter.sort === "admin") && (await link.profile()).mas)
            throw new Unavailable(`${UNKNOWN}.`);
          const page = await pages.fetch(cursor, limit);
          return { ...page, rows: await known(page.rows) };
        },
      };
    },
  };
}

import pMap from "p-map";
import { z } from "zod";
import { loadedOnce } from "../../calls/loaded-once.js";
import { collect, filtered, LOOKUPS, type Pages } from "../../calls/paging.js";
import type { Account, AccountFilter, Accounts } from "../../contracts.js";
import { Unavailable } from "../../errors.js";
import { synapseAccounts } from "../../synapse/users/accounts.js";
import { caveatsUnderMas } from "../../synapse/users/known-accounts.js";
import { localpartOf } from "../../user-ids.js";
import { api } from "../http.js";
import { type MasUser, masUser } from "../users.js";
import { contactsOf } from "./contacts.js";
import { findUser, type MasLink, NOT_IN_MAS } from "./link.js";

/** One lookup costs MAS about as much as this many rows of a list. */
const ROWS_PER_LOOKUP = 100;
const FEW = 20;

const OUTSIDE_MAS = { passwords: NOT_IN_MAS, adminFlag: NOT_IN_MAS, impersonation: NOT_IN_MAS, contacts: NOT_IN_MAS };
const NO_LOGIN = "Not in MAS, so nobody can log in as it";
const INSIDE_MAS = { bareDevices: "in MAS, which would delete a device that has no session" };

/** Synapse's own admin flag gives nothing here, and its lock is only a copy that lags. */
function merge(account: Account, user: MasUser | undefined): Account {
  const caveats = caveatsUnderMas(account);
  if (!user) return { ...account, admin: false, cannot: OUTSIDE_MAS, caveats: [NO_LOGIN, ...caveats] };
  const merged = { ...account, admin: user.admin, locked: user.locked, cannot: INSIDE_MAS, caveats };
  if (account.deactivated === (user.deactivatedAt !== undefined)) return merged;
  const caveat = account.deactivated
    ? "Deactivated in Synapse but not in MAS, so it can still log in"
    : "Deactivated in MAS, but not yet in Synapse";
  return { ...merged, deactivated: false, partlyDeactivated: true, caveats: [caveat, ...caveats] };
}

/** Adds MAS's side to accounts from Synapse, reading MAS's whole list once if that is cheaper than asking for each. */
function merger(link: MasLink): (accounts: Account[]) => Promise<Account[]> {
  const { mas } = link;
  let everyone: Map<string, MasUser> | undefined;
  let asked = 0;
  return async (accounts) => {
    asked += accounts.length;
    if (!everyone && accounts.length > FEW) {
      const counted = z.object({ meta: z.object({ count: z.number() }) });
      const { meta } = await mas.get(api`users`, counted, { query: { count: "only" } });
      const users = meta.count < asked * ROWS_PER_LOOKUP ? await collect(mas.pages(api`users`, masUser)) : undefined;
      everyone = users && new Map(users.map((user) => [user.username, user]));
    }
    const userOf = ({ id }: Account) => (everyone ? everyone.get(localpartOf(id)) : findUser(link, id));
    return pMap(accounts, async (account) => merge(account, await userOf(account)), LOOKUPS);
  };
}

export function accounts(link: MasLink): Accounts {
  const synapse = synapseAccounts(link);

  async function find(userId: string): Promise<Account | undefined> {
    const [account, user] = await Promise.all([synapse.find(userId), findUser(link, userId)]);
    if (!account && user) {
      throw new Unavailable(
        `${userId} is in MAS but not yet in Synapse, so it cannot be used or changed. Check that MAS's worker is running.`,
      );
    }
    if (!account?.details || !user) return account && merge(account, user);
    const { emails, externalIds } = await contactsOf(link.mas, user);
    const phones = account.details.threepids.filter(({ medium }) => medium !== "email");
    const threepids = [...emails.map((address) => ({ medium: "email", address })), ...phones];
    return { ...merge(account, user), details: { ...account.details, threepids, externalIds } };
  }

  /** Costs a call for each admin, however many accounts there are. */
  async function admins(): Promise<Account[]> {
    const users = (await collect(link.mas.pages(api`users`, masUser, { admin: true }))).filter(({ admin }) => admin);
    const withAccount = async (user: MasUser): Promise<Account[]> => {
      const account = await synapse.find(`@${user.username}:${link.serverName}`);
      return account ? [merge(account, user)] : [];
    };
    return (await pMap(users, withAccount, LOOKUPS)).flat().sort((a, b) => (a.id < b.id ? -1 : 1));
  }

  function list(filter: AccountFilter = {}): Pages<Account> {
    const { admins: onlyAdmins, locked, deactivated, all, sort, reverse } = filter;
    const keep = (account: Account): boolean =>
      Boolean(account.admin || !onlyAdmins) &&
      (account.locked || !locked) &&
      (deactivated ? account.deactivated || Boolean(account.partlyDeactivated) : Boolean(all) || !account.deactivated);
    const { search, guests, shadowBanned, notType = [] } = filter;
    const needsSynapseList = search || guests || shadowBanned || notType.length > 0 || sort || reverse;
    if (onlyAdmins && !needsSynapseList) return loadedOnce(async () => (await admins()).filter(keep));

    const flags = { admins: false, locked: false, deactivated: false, all: Boolean(all || deactivated) };
    const fromSynapse = synapse.list({ ...filter, ...flags, sort: sort === "admin" ? "id" : sort });
    const mergeAll = merger(link);
    const merged: Pages<Account> = {
      ...fromSynapse,
      async fetch(cursor, limit) {
        const page = await fromSynapse.fetch(cursor, limit);
        return { ...page, rows: await mergeAll(page.rows) };
      },
    };
    const pages = onlyAdmins || locked || deactivated ? filtered(merged, keep) : merged;
    if (sort !== "admin") return pages;
    const direction = reverse ? -1 : 1;
    return loadedOnce(async () =>
      (await collect(pages)).sort((a, b) => direction * (Number(b.admin) - Number(a.admin))),
    );
  }

  async function findMany(userIds: readonly string[]): Promise<Map<string, Account>> {
    const found = await merger(link)([...(await synapse.findMany(userIds)).values()]);
    return new Map(found.map((account) => [account.id, account]));
  }

  return { ...synapse, find, findMany, list };
}

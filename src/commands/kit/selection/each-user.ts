import pMap from "p-map";
import { MAX_TARGETS, tooManyTargets } from "../../../language/files/table.js";
import { type UserRef, userRef } from "../../../language/ids.js";
import { manyArguments, type Values } from "../../../language/params.js";
import { Refusal } from "../../../language/refusal.js";
import { type Doc, facts, quoted } from "../../../render/doc.js";
import { count, relative } from "../../../render/units.js";
import { allRows, LOOKUPS } from "../../../servers/calls/paging.js";
import type { Account, AccountFilter } from "../../../servers/contracts.js";
import type { Server } from "../../../servers/server.js";
import { type ChangeDeclaration, type Command, type CommandParams, change, type NoParams } from "../command.js";
import type { Context } from "../context.js";
import { isLocal, requireAccount, userIdOf } from "../lookup.js";
import { alertFlag, selectAlerted } from "./alerted-users.js";
import { proposeEach, type Selection, type Treatment } from "./each.js";
import { requireSuited } from "./suitability.js";
import { type ColumnChoice, columnFlag, readList, refuseColumn } from "./uploaded-list.js";
import {
  domainOfFilters,
  isFiltering,
  type UserFilters,
  UserSieve,
  userFilters,
  withoutBridged,
} from "./user-filters.js";

export const userSelectors = {
  users: manyArguments(userRef, "one or more users; or reply to an uploaded list", { required: false }),
  ...userFilters,
  alert: alertFlag,
  ...columnFlag,
};
export type Selectors = { users: UserRef[]; alert?: number | undefined } & UserFilters & ColumnChoice;

/** The flags worth a mention, such as `admin` and `locked`. */
export function standingOf(account: Account): string[] {
  const { admin, locked, suspended, shadowBanned, deactivated, erased, guest, bridged, userType } = account;
  const closure = { deactivated, "partly deactivated": account.partlyDeactivated, erased };
  const flags = { admin, locked, suspended, "shadow-banned": shadowBanned, ...closure, guest, bridged };
  return [...Object.entries(flags).flatMap(([name, set]) => (set ? [name] : [])), ...(userType ? [userType] : [])];
}

/** `“Bad Guy” · created 3 days ago · in 14 rooms` */
export async function introduceUser(account: Account, server: Server, now: number): Promise<Doc> {
  const rooms = server.offers("footprint") ? await server.use("footprint").joinedRooms(account.id) : undefined;
  return [
    facts(
      account.displayName && quoted(account.displayName),
      ...standingOf(account),
      account.createdAt !== undefined && `created ${relative(account.createdAt, now)}`,
      rooms && `in ${count(rooms.length, "room")}`,
    ),
  ];
}

/** Active accounts of the chosen server that pass `keep`, as a bulk selection. */
export async function selectWhere(
  server: Server,
  keep: (account: Account) => boolean,
  basis: string,
  filter: AccountFilter = {},
): Promise<Selection<Account>> {
  const found: Selection<Account>["found"] = [];
  for await (const account of allRows(server.use("accounts").list(filter))) {
    if (keep(account)) found.push({ thing: account, server });
    if (found.length > MAX_TARGETS) throw tooManyTargets();
  }
  return { found, skipped: [], bulk: true, basis };
}

async function selectMatching({ args, now, serverFor }: Context<Selectors>): Promise<Selection<Account>> {
  const server = await serverFor(domainOfFilters(args));
  const sieve = new UserSieve(args, server, now);
  const filter = { search: sieve.search, guests: args.guests ?? false };
  const listed = await selectWhere(server, (account) => sieve.passes(account), sieve.basis, filter);
  const examined = await pMap(listed.found, ({ thing }) => sieve.examine(thing), LOOKUPS);
  const selection = { ...listed, found: examined.flatMap((thing) => (thing ? { thing, server } : [])) };
  return args.bridged ? selection : withoutBridged(selection);
}

async function selectListed(context: Context<Selectors>, users: readonly UserRef[]): Promise<Selection<Account>> {
  const selection: Selection<Account> = { found: [], skipped: [], bulk: true };
  const wanted = new Map<Server, Set<string>>();
  for (const user of users) {
    const server = await context.serverFor(user.domain);
    wanted.set(server, (wanted.get(server) ?? new Set<string>()).add(userIdOf(user, server)));
  }
  for (const [server, ids] of wanted) {
    const accounts = await server.use("accounts").findMany([...ids].filter((id) => isLocal(id, server)));
    for (const id of ids) {
      const thing = accounts.get(id);
      if (thing) selection.found.push({ thing, server });
      else selection.skipped.push({ id, why: isLocal(id, server) ? "unknown" : "remote" });
    }
  }
  return selection;
}

/** The users named by words, by an uploaded list, or by filters such as `--match`. */
export async function selectUsers(context: Context<Selectors>): Promise<Selection<Account>> {
  const { users, alert } = context.args;
  const { server } = context;
  const isChosen = users.length > 0 || isFiltering(context.args);
  if (isChosen || alert !== undefined) refuseColumn(context.args);
  if (alert !== undefined) {
    if (isChosen) throw new Refusal("--alert names the users itself. Leave out other users and filters.");
    return selectAlerted(context, alert);
  }
  if (isFiltering(context.args)) {
    if (users.length > 0) throw new Refusal("Name users, or select them with flags such as --match, but not both.");
    return selectMatching(context);
  }
  const [first] = users;
  const upload = await context.upload();
  if (first && upload)
    throw new Refusal("That both names users and replies to a list. Do one or the other; put a --reason in quotes.");
  if (first && users.every((user) => user.localpart === first.localpart && user.domain === first.domain)) {
    return { found: [{ thing: await requireAccount(server, first), server }], skipped: [], bulk: false };
  }
  if (first) return selectListed(context, users);
  if (!upload) throw new Refusal("Which user? Name one or more, reply to an uploaded list, or use --match.");
  const { targets, basis } = await readList(upload, "user", userRef, context.args);
  return { ...(await selectListed(context, targets)), basis };
}

/** In place of a treatment, when the command was given nothing to change. */
interface Viewing {
  show(account: Account, server: Server): Doc | Promise<Doc>;
}

/** A change to one user or many. Its own arguments come before the users. */
export function changeUsers<P extends CommandParams = NoParams>(
  declaration: ChangeDeclaration<P> & {
    plan(context: Context<Values<P>>): Treatment<Account> | Viewing | Promise<Treatment<Account> | Viewing>;
  },
): Command {
  return change<CommandParams>({
    ...declaration,
    needs: ["accounts", ...(declaration.needs ?? [])],
    params: { ...declaration.params, ...userSelectors },
    async plan(context: Context) {
      const treatment = await declaration.plan(context as Context<Values<P>>);
      const selection = await selectUsers(context as Context<Selectors>);
      if ("show" in treatment) {
        const [only] = selection.bulk ? [] : selection.found;
        if (!only)
          throw new Refusal("Say what to change, or name one user to see their values.", `help ${declaration.name}`);
        return { shown: await treatment.show(only.thing, only.server) };
      }
      const skip: typeof treatment.skip = (account, server) => {
        requireSuited(account, ...(declaration.needs ?? []));
        return treatment.skip?.(account, server);
      };
      return proposeEach("user", selection, { ...treatment, skip }, (account, server) =>
        introduceUser(account, server, context.now),
      );
    },
  });
}

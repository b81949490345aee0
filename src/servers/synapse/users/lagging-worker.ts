/**
 * A proxy may send the read of one account to a worker, which answers from its cache. That hears of a change late, or
 * never. Lists come from the main process's database, so they settle a reading that lacks a change of Steward's.
 */
import { setTimeout as sleep } from "node:timers/promises";
import type { Link } from "../../backend.js";
import type { Account } from "../../contracts.js";
import type { CachedFields } from "../../unseen-changes.js";

const CATCH_UP_MS = 500;
const LAGS = "A worker has missed a change to the account, and may not enforce it. If that lasts, restart the worker";

interface Readings {
  cached(): Promise<Account | undefined>;
  listed(): Promise<Account | undefined>;
}

const shows = (account: Account, fields: CachedFields): boolean =>
  Object.entries(fields).every(([name, value]) => account[name as keyof CachedFields] === value);

/** No list says who is suspended, so there the main process's answer to the change counts. */
function storedFields(row: Account | undefined, { suspended }: CachedFields): CachedFields {
  const answered = suspended === undefined ? {} : { suspended };
  if (!row) return answered;
  const { admin, locked, deactivated, erased, shadowBanned = false, userType } = row;
  return { admin, locked, deactivated, erased, shadowBanned, userType, ...answered };
}

export async function readPastLag(link: Link, userId: string, readings: Readings): Promise<Account | undefined> {
  const { unseen, http } = link;
  const change = unseen.of(userId);
  let account = await readings.cached();
  if (!change || !account) return account;
  const waitMs = change.at + CATCH_UP_MS - performance.now();
  if (waitMs > 0 && !shows(account, change.fields)) account = (await sleep(waitMs).then(readings.cached)) ?? account;
  const stored = shows(account, change.fields) ? {} : storedFields(await readings.listed(), change.fields);

  const latest = unseen.of(userId);
  if (latest && latest !== change) return readPastLag(link, userId, readings);
  if (shows(account, stored)) {
    unseen.forget(userId);
    return account;
  }
  unseen.keep(userId, change);
  http.observer?.remark?.(`${LAGS}.`);
  return { ...account, ...stored, caveats: [LAGS] };
}

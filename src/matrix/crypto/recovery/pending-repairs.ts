import type { Store } from "../../../store/store.js";

const KEY = "matrix.keys.owed";

/**
 * What a restore leaves to be put right, kept in the database until it is done.
 * - `sessions`: the Olm sessions are wound back.
 * - `published-keys`: the homeserver's keys for the device are not the ones that the bot holds.
 */
export type Repair = "sessions" | "published-keys";

export function owed({ settings }: Store): Repair[] {
  return settings.get<Repair[]>(KEY) ?? [];
}

export function owe(store: Store, ...repairs: Repair[]): void {
  store.settings.set(KEY, [...new Set([...owed(store), ...repairs])]);
}

export function settle(store: Store, repair: Repair): void {
  const rest = owed(store).filter((other) => other !== repair);
  store.settings.set(KEY, rest);
}

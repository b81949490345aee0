import type { Link } from "../../backend.js";
import type { Account } from "../../contracts.js";
import { synapseAccounts } from "./accounts.js";

export type Measure = "lock" | "shadowBan" | "logout" | "deactivation";

/** The server accepts the measure and records it, and the account goes on as before. */
export interface Loophole {
  /** Whom it does not stop: `a bridge's user`. */
  who: string;
  /** What does stop them. */
  closedBy: "lock" | "suspension";
}

type Loopholes = Partial<Record<Measure, Loophole>>;

/** A bridge acts with its own token, for which Synapse checks nothing about the user but a suspension. */
const BRIDGED: Loophole = { who: "a bridge's user", closedBy: "suspension" };
/** A guest's token is in no table, so nothing revokes it or carries a shadow ban. */
const GUEST: Loophole = { who: "a guest", closedBy: "lock" };

/** Synapse remembers for 2 minutes what MAS said of a token, and reads neither flag for one. */
const UNDER_MAS: Loopholes = {
  lock: { who: "a MAS user for the first 2 minutes", closedBy: "suspension" },
  shadowBan: { who: "a user of Matrix Authentication Service (MAS)", closedBy: "suspension" },
};

/** Lists do not say who is a bridge's, and one plan asks about the same row several times. */
const lookedUp = new WeakMap<Account, Promise<Account | undefined>>();

export function loopholes(link: Link): { of(account: Account): Promise<Loopholes> } {
  async function isBridged(account: Account): Promise<boolean> {
    if (account.bridged !== undefined) return account.bridged;
    if (!lookedUp.has(account)) lookedUp.set(account, synapseAccounts(link).find(account.id));
    return (await lookedUp.get(account))?.bridged ?? false;
  }
  return {
    async of(account) {
      if (account.guest) return { shadowBan: GUEST, logout: GUEST, deactivation: GUEST };
      if (await isBridged(account))
        return { lock: BRIDGED, shadowBan: BRIDGED, logout: BRIDGED, deactivation: BRIDGED };
      return (await link.profile()).mas ? UNDER_MAS : {};
    },
  };
}

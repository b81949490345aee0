import { z } from "zod";
import type { Link } from "../../backend.js";
import type { Deactivation } from "../../contracts.js";
import { ServerError } from "../../errors.js";
import { v1, v2 } from "../wire.js";
import { synapseAccounts } from "./accounts.js";

/** Synapse sends this only once the account is marked as deactivated and its tokens are gone. */
const deactivated = z.object({ id_server_unbind_result: z.string() });

export function deactivation(link: Link): Deactivation {
  return {
    redactsItself: false,
    blocking: false,
    afterwards: "The server takes them out of any rooms in the background.",
    async deactivate(userId, { erase }) {
      await link.http.call("POST", v1`/deactivate/${userId}`, { erase }, deactivated);
      link.unseen.note(userId, erase ? { deactivated: true, erased: true } : { deactivated: true });
    },
    readBack: (userIds) => synapseAccounts(link).findMany(userIds),
  };
}

export interface Switch {
  /** The account must be known to exist: the call that locks would otherwise create it. */
  set(userId: string, on: boolean): Promise<void>;
}

export function locks({ http, unseen }: Link): Switch {
  return {
    async set(userId, locked) {
      await http.send("PUT", v2`/users/${userId}`, { locked });
      unseen.note(userId, { locked });
    },
  };
}

export function suspension({ http, unseen }: Link): Switch {
  return {
    async set(userId, suspend) {
      const { body } = await http.request("PUT", v1`/suspend/${userId}`, { suspend }, { since: "Synapse 1.122" });
      // Synapse repeats the value once it is stored.
      if (Object(body)[`user_${userId}_suspended`] === suspend) unseen.note(userId, { suspended: suspend });
    },
  };
}

export function shadowBans({ http, unseen }: Link): Switch {
  return {
    async set(userId, on) {
      await http.send(on ? "POST" : "DELETE", v1`/users/${userId}/shadow_ban`, {}, { since: "Synapse 1.48" });
      unseen.note(userId, { shadowBanned: on });
    },
  };
}

export interface Validity {
  /** Returns the new expiry. Without `until` it is one period from now, and undefined if accounts do not expire. */
  renew(userId: string, options: { until?: number | undefined; emails: boolean }): Promise<number | undefined>;
}

export function validity({ http }: Link): Validity {
  const reply = z.object({ expiration_ts: z.number() }).transform((body) => body.expiration_ts);
  return {
    async renew(userId, { until, emails }) {
      const body = { user_id: userId, expiration_ts: until, enable_renewal_emails: emails };
      try {
        return await http.call("POST", v1`/account_validity/validity`, body, reply);
      } catch (error) {
        // With the feature off there is no period to add, and Synapse fails an assertion.
        if (until === undefined && error instanceof ServerError && error.status === 500 && error.errcode)
          return undefined;
        throw error;
      }
    },
  };
}

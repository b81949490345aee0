import { z } from "zod";
import type { Link } from "../../backend.js";
import type { AdminFlag, Passwords, Registration } from "../../contracts.js";
import { ServerError } from "../../errors.js";
import { bool, maybe, v1, v2 } from "../wire.js";

const NAME_FAULTS = ["M_USER_IN_USE", "M_INVALID_USERNAME", "M_EXCLUSIVE"];

export function registration({ http }: Link): Registration {
  return {
    async obstacle(username) {
      try {
        await http.get(v1`/username_available`, z.unknown(), { query: { username }, since: "Synapse 1.41" });
        return undefined;
      } catch (error) {
        if (!(error instanceof ServerError && NAME_FAULTS.includes(error.errcode ?? ""))) throw error;
        return error.message.replace(/^\w+: (.*?)\.? \(HTTP \d+\)\.$/s, "$1.");
      }
    },
    create: (userId, { password, admin, displayName, userType, email }) =>
      http.send("PUT", v2`/users/${userId}`, {
        password,
        // Left out unless set, so that a name taken in the last instant keeps its own flag.
        admin: admin || undefined,
        displayname: displayName,
        user_type: userType,
        threepids: email && [{ medium: "email", address: email }],
      }),
  };
}

export function passwords({ http }: Link): Passwords {
  return {
    set: (userId, password, { logout }) =>
      http.send("POST", v1`/reset_password/${userId}`, { new_password: password, logout_devices: logout }),
  };
}

export interface PasswordLogin {
  /** Whether users can log in with a password that the server itself keeps. */
  enabled(): Promise<boolean>;
}

export function passwordLogin({ http }: Link): PasswordLogin {
  const reply = z.object({ capabilities: z.object({ "m.change_password": maybe(z.object({ enabled: bool })) }) });
  return {
    async enabled() {
      const { capabilities } = await http.get("/_matrix/client/v3/capabilities", reply);
      return capabilities["m.change_password"]?.enabled ?? true;
    },
  };
}

export function adminFlag({ http, unseen }: Link): AdminFlag {
  return {
    async set(userId, admin) {
      await http.send("PUT", v1`/users/${userId}/admin`, { admin });
      unseen.note(userId, { admin });
    },
  };
}

export interface Reactivation {
  /** The account must be known to exist: this call would otherwise create it. */
  reactivate(userId: string, password: string | undefined): Promise<void>;
}

export function reactivation({ http, unseen }: Link): Reactivation {
  return {
    async reactivate(userId, password) {
      await http.send("PUT", v2`/users/${userId}`, { deactivated: false, password, logout_devices: false });
      unseen.note(userId, { deactivated: false, erased: false });
    },
  };
}

export interface Impersonation {
  /** Logging the user out or deactivating them ends the token, and a lock stops it. */
  revocable?: boolean;
  /** An access token that acts as the user. */
  login(userId: string, until: number): Promise<string>;
}

export function impersonation({ http }: Link): Impersonation {
  const reply = z.object({ access_token: z.string() }).transform((body) => body.access_token);
  return { login: (userId, until) => http.call("POST", v1`/users/${userId}/login`, { valid_until_ms: until }, reply) };
}

export interface KeyReset {
  hasKeys(userId: string): Promise<boolean>;
  /** The time until which the cross-signing keys may be replaced without a password; undefined if there are none. */
  allow(userId: string): Promise<number | undefined>;
}

export function keyReset({ http }: Pick<Link, "http">): KeyReset {
  const reply = z.object({ updatable_without_uia_before_ms: z.number() });
  return {
    async hasKeys(userId) {
      const keys = z.object({ master_keys: maybe(z.record(z.string(), z.unknown())) });
      const body = { device_keys: { [userId]: [] } };
      const found = await http.call("POST", "/_matrix/client/v3/keys/query", body, keys, { onlyReads: true });
      return found.master_keys?.[userId] !== undefined;
    },
    async allow(userId) {
      const target = v1`/users/${userId}/_allow_cross_signing_replacement_without_uia`;
      try {
        return (await http.call("POST", target, {}, reply, { since: "Synapse 1.97" })).updatable_without_uia_before_ms;
      } catch (error) {
        if (error instanceof ServerError && error.notFound) return undefined;
        throw error;
      }
    },
  };
}

import { z } from "zod";
import type { Link } from "../../backend.js";
import { v1, v2 } from "../wire.js";

/** Null clears a field, and one that is left out stays as it is. Each list replaces the whole of the old one. */
export interface ProfileFields {
  displayName?: string | null;
  avatarUrl?: string | null;
  userType?: string | null;
  threepids?: { medium: string; address: string }[];
  externalIds?: { provider: string; id: string }[];
}

export interface Profiles {
  /** The account must be known to exist: this call would otherwise create it. An error may leave some fields set. */
  edit(userId: string, fields: ProfileFields): Promise<void>;
}

export function profiles({ http, unseen }: Pick<Link, "http" | "unseen">): Profiles {
  return {
    async edit(userId, { displayName, avatarUrl, userType, threepids, externalIds }) {
      await http.send("PUT", v2`/users/${userId}`, {
        displayname: displayName === null ? "" : displayName,
        avatar_url: avatarUrl === null ? "" : avatarUrl,
        user_type: userType,
        threepids,
        external_ids: externalIds?.map(({ provider, id }) => ({ auth_provider: provider, external_id: id })),
      });
      if (userType !== undefined) unseen.note(userId, { userType: userType ?? undefined });
    },
  };
}

/** Each gives the ID of the account that holds it. */
export interface Owners {
  ofThreepid(medium: string, address: string): Promise<string | undefined>;
  ofExternalId(provider: string, id: string): Promise<string | undefined>;
}

/** An address as Synapse keeps it, and as its lookup needs it: case-folded, so that `ß` before the `@` is `ss`. */
export function storedAddress(address: string): string {
  const fold = (letter: string): string => (letter === "ı" ? letter : letter.toUpperCase().toLowerCase());
  return address.toLowerCase().replace(/^[^@]*/, (mailbox) => [...mailbox].map(fold).join(""));
}

export function owners({ http }: Link): Owners {
  const reply = z.object({ user_id: z.string() }).transform((body) => body.user_id);
  return {
    ofThreepid: (medium, address) =>
      http.find(v1`/threepid/${medium}/users/${storedAddress(address)}`, reply, { since: "Synapse 1.72" }),
    ofExternalId: (provider, id) =>
      http.find(v1`/auth_providers/${provider}/users/${id}`, reply, { since: "Synapse 1.68" }),
  };
}

import { randomUUID } from "node:crypto";
import { z } from "zod";
import type { Link, Profile } from "../backend.js";
import { ServerError } from "../errors.js";
import { imitatorAt } from "./imitators.js";
import { mediaOffers } from "./media/index.js";
import { mediaPresence } from "./media/presence.js";
import { moderationOffers } from "./moderation/index.js";
import { notices } from "./notices.js";
import { roomOffers } from "./rooms/index.js";
import { siteOffers } from "./site/index.js";
import { userOffers } from "./users/index.js";
import { v1 } from "./wire.js";

/** Synapse does not say that it delegates to MAS, but it then drops this route. */
async function delegatesToMas({ http, ownUserId, serverName }: Omit<Link, "profile">): Promise<boolean> {
  try {
    // Synapse caches the answer for an unknown name, even once it is registered, so it must be one that never will be.
    await http.get(v1`/users/${ownUserId ?? `@${randomUUID()}:${serverName}`}/admin`, z.unknown());
    return false;
  } catch (error) {
    if (error instanceof ServerError && error.unrecognized) return true;
    throw error;
  }
}

/** A worker that has been named is not asked: it may be down, and all else works without it. */
async function hasMediaElsewhere(link: Omit<Link, "profile">): Promise<boolean> {
  return link.media === link.http && (await mediaPresence(link).fault())?.unrecognized === true;
}

export const synapse = {
  product: "Synapse",
  adminPrefix: "/_synapse/admin/",
  async profile(link: Omit<Link, "profile">): Promise<Profile> {
    const [{ server_version }, imitator] = await Promise.all([
      link.http.get(v1`/server_version`, z.object({ server_version: z.string() })),
      imitatorAt(link.http),
    ]);
    const version = server_version.split(" ")[0] ?? server_version;
    if (imitator) return { version, mas: false, imitator };
    const [mas, mediaElsewhere] = await Promise.all([delegatesToMas(link), hasMediaElsewhere(link)]);
    return { version, mas, mediaElsewhere };
  },
  offers: {
    ...userOffers,
    ...roomOffers,
    ...moderationOffers,
    ...mediaOffers,
    ...siteOffers,
    notices: { create: notices },
  },
};

import { type Link, noCalls, type Profile } from "../backend.js";
import { accounts } from "./accounts.js";
import { mediaDeletion, mediaPurge, uploadRemoval } from "./media.js";
import { pdus } from "./pdus.js";
import { configReload, readVersion, uptime } from "./process.js";
import { roomDeletion, roomLookup } from "./rooms.js";
import { adminFlag, deactivation, passwords, registration } from "./users.js";

export const hammerhead = {
  product: "Hammerhead",
  adminPrefix: "/_hammerhead/",
  async profile(link: Pick<Link, "http">): Promise<Profile> {
    return { version: (await readVersion(link)).short, mas: false };
  },
  offers: {
    adminList: { create: noCalls },
    accounts: { create: accounts },
    registration: { create: registration },
    /** An account can be created locked or suspended. */
    restrictedRegistration: { create: noCalls },
    passwords: { create: passwords },
    adminFlag: { create: adminFlag },
    deactivation: { create: deactivation },
    roomLookup: { create: roomLookup },
    roomDeletion: { create: roomDeletion },
    mediaDeletion: { create: mediaDeletion },
    mediaPurge: { create: mediaPurge },
    uploadRemoval: { create: uploadRemoval },
    uptime: { create: uptime },
    configReload: { create: configReload },
    pdus: { create: pdus },
  },
};

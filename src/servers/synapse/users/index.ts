import { noCalls } from "../../backend.js";
import { accounts } from "./accounts.js";
import { adminFlag, impersonation, keyReset, passwords, reactivation, registration } from "./credentials.js";
import { devices, sessions } from "./devices.js";
import { owners, profiles } from "./profiles.js";
import { deactivation, footprint, locks } from "./standing.js";

export const userOffers = {
  accounts: { create: accounts },
  footprint: { create: footprint },
  owners: { create: owners },
  profiles: { create: profiles },
  /** Setting e-mail addresses, phone numbers and single sign-on IDs. */
  contacts: { create: noCalls, masOwned: true },
  registration: { create: registration, masOwned: true },
  passwords: { create: passwords, masOwned: true },
  /** A new password logs every device out, unless told not to. */
  logoutChoice: { create: noCalls },
  adminFlag: { create: adminFlag, masOwned: true },
  impersonation: { create: impersonation, masOwned: true },
  keyReset: { create: keyReset, since: "1.97" },
  deactivation: { create: deactivation, masOwned: true },
  reactivation: { create: reactivation, masOwned: true },
  locks: { create: locks, since: "1.91", masOwned: true },
  devices: { create: devices },
  sessions: { create: sessions, masOwned: true },
};

import { noCalls } from "../../backend.js";
import { activity, footprint, memberships, privateData } from "./activity.js";
import { consent } from "./consent.js";
import {
  adminFlag,
  impersonation,
  keyReset,
  passwordLogin,
  passwords,
  reactivation,
  registration,
} from "./credentials.js";
import { devices, sessions } from "./devices.js";
import { accounts } from "./known-accounts.js";
import { loopholes } from "./loopholes.js";
import { features, rateLimits } from "./overrides.js";
import { owners, profiles } from "./profiles.js";
import { redaction } from "./redaction.js";
import { deactivation, locks, shadowBans, suspension, validity } from "./standing.js";
import { registrationTokens } from "./tokens.js";

export const userOffers = {
  accounts: { create: accounts },
  /** Accounts say who is an admin. */
  adminList: { create: noCalls, masOwned: true },
  /** Accounts say when they were last seen. */
  lastSeen: { create: noCalls, since: "1.93" },
  /** `Accounts.find` says whether an account is a bridge's. */
  bridges: { create: noCalls },
  loopholes: { create: loopholes },
  footprint: { create: footprint },
  memberships: { create: memberships, since: "1.145" },
  activity: { create: activity, since: "1.122" },
  privateData: { create: privateData },
  owners: { create: owners },
  /** `Owners` knows single sign-on IDs. */
  ssoLookup: { create: noCalls, masOwned: true },
  profiles: { create: profiles },
  /** Setting e-mail addresses, phone numbers and single sign-on IDs. */
  contacts: { create: noCalls, masOwned: true },
  phoneNumbers: { create: noCalls, insteadUnderMas: "It knows no phone numbers: use an e-mail address." },
  registration: { create: registration, masOwned: true, imitatedAmiss: true },
  passwords: { create: passwords, masOwned: true },
  passwordLogin: { create: passwordLogin, masOwned: true },
  /** A new password logs every device out, unless told not to. */
  logoutChoice: { create: noCalls },
  adminFlag: { create: adminFlag, masOwned: true },
  impersonation: { create: impersonation, masOwned: true },
  keyReset: { create: keyReset, since: "1.97" },
  deactivation: { create: deactivation, masOwned: true, imitatedAmiss: true },
  reactivation: { create: reactivation, masOwned: true, imitatedAmiss: true },
  /** Before this, a server that keeps passwords insists on one. */
  bareReactivation: { create: noCalls, since: "1.99" },
  locks: { create: locks, since: "1.91", masOwned: true },
  suspension: { create: suspension, since: "1.122" },
  shadowBans: { create: shadowBans, since: "1.48" },
  validity: {
    create: validity,
    insteadUnderMas: "Accounts do not expire there. To end one later, use lock USER --in 30d.",
  },
  rateLimits: { create: rateLimits, since: "1.32" },
  features: { create: features, since: "1.83" },
  redaction: { create: redaction, since: "1.116" },
  /** Older versions pass over encrypted messages, and still report the task as complete. */
  redactionOfEncrypted: { create: noCalls, since: "1.131" },
  /** Older versions would ignore a period, and redact more than was asked. */
  redactionPeriod: { create: noCalls, since: "1.157" },
  registrationTokens: { create: registrationTokens, since: "1.42", masOwned: true },
  consent: { create: consent, insteadUnderMas: "Synapse does not track consent there." },
  devices: { create: devices },
  sessions: { create: sessions, masOwned: true },
};

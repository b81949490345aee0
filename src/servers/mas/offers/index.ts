import { noCalls } from "../../backend.js";
import { accounts } from "./accounts.js";
import { owners, profiles } from "./contacts.js";
import { adminFlag, impersonation, passwords } from "./credentials.js";
import { sessions } from "./logout.js";
import { registration } from "./registration.js";
import { deactivation, locks, reactivation } from "./standing.js";
import { registrationTokens } from "./tokens.js";

/** What takes the place of Synapse's own capabilities on a server whose MAS Steward can ask. */
export const masOffers = {
  accounts,
  adminList: noCalls,
  owners,
  ssoLookup: noCalls,
  profiles,
  contacts: noCalls,
  registration,
  passwords,
  adminFlag,
  impersonation,
  deactivation,
  reactivation,
  locks,
  registrationTokens,
  sessions,
};

import { accounts } from "./accounts.js";
import { deactivation, footprint, locks } from "./standing.js";

export const userOffers = {
  accounts: { create: accounts },
  footprint: { create: footprint },
  deactivation: { create: deactivation, masOwned: true },
  locks: { create: locks, since: "1.91", masOwned: true },
};

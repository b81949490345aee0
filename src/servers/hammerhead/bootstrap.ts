import { AdminHttp, fixedToken } from "../calls/http.js";
import { path } from "../calls/path.js";
import type { Accounts } from "../contracts.js";
import { ServerError } from "../errors.js";
import { type Bootstrap, NameTaken, SecretRefused } from "../fleet/bootstrap.js";
import { domainOf } from "../user-ids.js";
import { accounts } from "./accounts.js";

const USERS = "/_hammerhead/v0/admin/users";

export function hammerheadBootstrap(adminUrl: string): Bootstrap {
  const as = (token: string): AdminHttp => new AdminHttp(adminUrl, fixedToken(token));
  const accountsSeenBy = (userId: string, token: string): Accounts =>
    accounts({ http: as(token), serverName: domainOf(userId) });
  return {
    async createAccount(account, sharedSecret) {
      await as(sharedSecret)
        .send("POST", `${USERS}/create`, account)
        .catch((error: unknown) => {
          if (!(error instanceof ServerError)) throw error;
          if (error.errcode === "M_USER_IN_USE") throw new NameTaken();
          if (error.status !== 403) throw error;
          throw new SecretRefused("Hammerhead", "registration.admin_pre_shared_secret", error);
        });
      return undefined;
    },
    async promote(localpart, sharedSecret) {
      await as(sharedSecret).send("PATCH", USERS + path`/${localpart}`, { admin: true });
    },
    async prepareBot(userId, token) {
      await accountsSeenBy(userId, token).list({ all: true }).fetch(undefined, 1);
    },
    hasUser: async (userId, token) => (await accountsSeenBy(userId, token).find(userId))?.deactivated === false,
  };
}

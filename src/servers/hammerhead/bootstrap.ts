import { z } from "zod";
import { AdminHttp, path } from "../calls/http.js";
import { ServerError } from "../errors.js";
import { type Bootstrap, NameTaken, SecretRefused } from "../fleet/bootstrap.js";
import { localpartOf } from "../user-ids.js";

const USERS = "/_hammerhead/v0/admin/users";
const page = z.object({
  chunk: z.array(z.object({ localpart: z.string(), deactivated: z.boolean() })).nullish(),
  next_batch: z.number().nullish(),
});

export function hammerheadBootstrap(adminUrl: string): Bootstrap {
  const as = (token: string): AdminHttp => new AdminHttp(adminUrl, { accessToken: async () => token });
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
    async prepareBot(_userId, token) {
      await as(token).get(USERS, page);
    },
    async hasUser(userId, token) {
      const localpart = localpartOf(userId);
      let since: number | undefined;
      do {
        const { chunk, next_batch } = await as(token).get(USERS, page, { query: { limit: 1000, since } });
        const user = chunk?.find((one) => one.localpart === localpart);
        if (user) return !user.deactivated;
        since = chunk?.length && next_batch !== since ? (next_batch ?? undefined) : undefined;
      } while (since !== undefined);
      return false;
    },
  };
}

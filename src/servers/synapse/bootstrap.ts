import { createHmac } from "node:crypto";
import { z } from "zod";
import { AdminHttp, fixedToken } from "../calls/http.js";
import { path } from "../calls/path.js";
import { ServerError } from "../errors.js";
import { type Bootstrap, NameTaken, SecretRefused } from "../fleet/bootstrap.js";
import { imitatorAt } from "./imitators.js";

const REGISTER = "/_synapse/admin/v1/register";

export function synapseBootstrap(adminUrl: string): Bootstrap {
  const as = (token: string): AdminHttp => new AdminHttp(adminUrl, fixedToken(token));
  return {
    imitator: () => imitatorAt(as("")),
    async createAccount({ localpart: username, password }, sharedSecret) {
      const http = as("");
      const { nonce } = await http.get(REGISTER, z.object({ nonce: z.string() }), { anonymous: true });
      const signed = [nonce, username, password, "admin", "bot"].join("\0");
      const mac = createHmac("sha1", sharedSecret).update(signed).digest("hex");
      const body = { nonce, username, password, mac, admin: true, user_type: "bot", displayname: "Steward" };
      try {
        return (await http.call("POST", REGISTER, body, z.object({ access_token: z.string() }), { anonymous: true }))
          .access_token;
      } catch (error) {
        if (!(error instanceof ServerError)) throw error;
        if (error.errcode === "M_USER_IN_USE") throw new NameTaken();
        if (error.status !== 403 && !/not enabled/.test(error.message)) throw error;
        throw new SecretRefused("Synapse", "registration_shared_secret", error);
      }
    },
    async prepareBot(userId, token) {
      const unlimited = { messages_per_second: 0, burst_count: 0 };
      await as(token).send("POST", path`/_synapse/admin/v1/users/${userId}/override_ratelimit`, unlimited);
    },
    async hasUser(userId, token) {
      const user = await as(token).find(
        path`/_synapse/admin/v2/users/${userId}`,
        z.object({ deactivated: z.coerce.boolean() }),
      );
      return user?.deactivated === false;
    },
  };
}

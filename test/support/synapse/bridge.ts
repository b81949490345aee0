import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { Client, V3 } from "../client.js";

const TOKEN = "bridge-token";

/** Writes the registration of an application service that is sent nothing, and returns the file's name. */
export function writeBridge(folder: string): string {
  const registration = {
    id: "chatbridge",
    url: null,
    as_token: TOKEN,
    hs_token: "unused",
    sender_localpart: "bridgebot",
    namespaces: { users: [{ regex: "@bridge_.*", exclusive: true }] },
  };
  writeFileSync(join(folder, "bridge.yaml"), JSON.stringify(registration));
  return "bridge.yaml";
}

/** Acts as a bridge does: with the service's own token, naming the user in each request. */
class Puppet extends Client {
  override fetch(target: string, request?: RequestInit): Promise<Response> {
    const joiner = target.includes("?") ? "&" : "?";
    return super.fetch(`${target}${joiner}user_id=${encodeURIComponent(this.userId)}`, request);
  }
}

export async function registerBridged(url: string, name: string): Promise<Client> {
  const body = { type: "m.login.application_service", username: `bridge_${name}`, inhibit_login: true };
  const made = await new Client({ url, userId: "", accessToken: TOKEN }).post(`${V3}/register`, body);
  return new Puppet({ url, userId: made.user_id, accessToken: TOKEN });
}

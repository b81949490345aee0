import { Client, path } from "../client.js";
import { refuse } from "./refusal.js";

/** The calls that MAS makes to Synapse. One that fails is MAS's 500. */
export class Homeserver {
  /** Set once Synapse has its port. */
  url = "";

  constructor(private readonly secret: string) {}

  async isAvailable(localpart: string): Promise<boolean> {
    return (await this.#attempt("GET", path`is_localpart_available?localpart=${localpart}`)).status === 200;
  }

  async tell(call: string, body: object): Promise<void> {
    const { status, body: reply } = await this.#attempt("POST", call, body);
    if (status >= 300)
      refuse(500, `Unexpected HTTP response from ${call} in Synapse`, `${reply.errcode}: ${reply.error}`);
  }

  #attempt(method: string, call: string, body?: object) {
    const target = `/_synapse/mas/${call}`;
    return new Client({ url: this.url, userId: "", accessToken: this.secret })
      .attempt(method, target, body)
      .catch(() => refuse(500, "Failed to call Synapse", `error sending request for url (${this.url}${target})`));
  }
}

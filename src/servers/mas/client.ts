import type { Observer, TokenSource } from "../calls/http.js";
import type { MasCredentials } from "./credentials.js";
import type { Grant } from "./grant.js";
import { type Home, type Site, shakeHands } from "./handshake.js";
import { MasHttp } from "./http.js";

/** The share of its life after which a token is replaced. */
const RENEW_AT = 0.8;

interface Held {
  grant: Grant;
  site: Site;
  until: number;
}

/** One server's MAS. It holds one token at a time, however many calls want one at once. */
export class MasClient implements TokenSource {
  readonly #credentials: MasCredentials;
  #held: Held | undefined;
  #coming: Promise<Held> | undefined;

  constructor(
    credentials: MasCredentials,
    private readonly home: Home,
  ) {
    this.#credentials = credentials;
  }

  get url(): string {
    return this.#credentials.url;
  }

  get clientId(): string {
    return this.#credentials.clientId;
  }

  http(observer?: Observer): MasHttp {
    return new MasHttp(this.url, this, observer);
  }

  /** As of the last few minutes. `fresh` checks everything anew, the secret included. */
  async site({ fresh = false } = {}): Promise<Site> {
    return (await (fresh ? this.#replace() : this.#current())).site;
  }

  async accessToken(): Promise<string> {
    return (await this.#current()).grant.token;
  }

  async renew(rejected: string): Promise<boolean> {
    if (this.#held?.grant.token === rejected) this.#held.until = 0;
    return true;
  }

  /** Ends the token's session in MAS. */
  async close(): Promise<void> {
    const held = this.#held;
    this.#held = undefined;
    await held?.grant.revoke();
  }

  async #current(): Promise<Held> {
    return this.#held && performance.now() < this.#held.until ? this.#held : this.#replace();
  }

  #replace(): Promise<Held> {
    this.#coming ??= this.#obtain().finally(() => {
      this.#coming = undefined;
    });
    return this.#coming;
  }

  async #obtain(): Promise<Held> {
    const { grant, site } = await shakeHands(this.#credentials, this.home);
    void this.close();
    this.#held = { grant, site, until: performance.now() + grant.lifeMs * RENEW_AT };
    return this.#held;
  }
}

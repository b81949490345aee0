import { once } from "node:events";
import { createServer, type IncomingMessage, type ServerResponse } from "node:http";
import { buffer } from "node:stream/consumers";
import { Client, type Json } from "./client.js";
import { type Blocking, refuse } from "./hammerhead/route.js";
import { dispatch } from "./hammerhead/router.js";
import { type Account, opaqueId, State } from "./hammerhead/state.js";
import { freePort, listen } from "./loopback.js";
import { parseBody } from "./proxy/faults.js";
import type { Account as NewAccount } from "./synapse.js";
import { until } from "./until.js";

/**
 * A fake of Hammerhead, written from its admin API reference and never compared with a real one. It refuses whatever
 * the reference does not allow, and has as much of the client-server API as the bot needs to live on it.
 */
export class Hammerhead {
  readonly state: State;
  /** `@root`, the first account and therefore an admin. */
  readonly admin: Client;
  /** Each call to `/_hammerhead/`, with its path decoded. `status` is set once it is answered. */
  readonly calls: { method: string; path: string; body: Json; status?: number }[] = [];
  /** Each call that broke the reference, and how. A test of a well-behaved caller expects none. */
  readonly violations: string[] = [];
  private readonly holds = new Map<Blocking, { held: number; opened: Promise<void> }>();
  private readonly server = createServer({ keepAliveTimeout: 600_000 }, (incoming, response) => {
    this.handle(incoming, response).catch(() => response.destroy());
  });

  constructor(
    readonly serverName: string,
    private readonly port: number,
  ) {
    this.state = new State(serverName);
    this.admin = this.client(this.state.addAccount("root", { password: opaqueId() }));
  }

  get url(): string {
    return `http://127.0.0.1:${this.port}`;
  }

  /** The pre-shared token. */
  get sharedSecret(): string {
    return this.state.secrets.preShared;
  }

  userId(localpart: string): string {
    return this.state.userId(localpart);
  }

  /** An account, by localpart or ID. */
  user(name: string): Account | undefined {
    return this.state.account(name);
  }

  async register(localpart: string, account: NewAccount = {}): Promise<Client> {
    if (this.user(localpart)) throw new Error(`${localpart} is taken.`);
    const { admin = false, password = opaqueId(), displayName: displayname } = account;
    return this.client(this.state.addAccount(localpart, { admin, password, profile: { displayname } }));
  }

  /** Makes calls of this kind block half-way until released. They finish then, even if the caller has gone. */
  hold(call: Blocking): { reached(): Promise<unknown>; release(): void } {
    let open = () => {};
    const opened = new Promise<void>((resolve) => {
      open = resolve;
    });
    const hold = { held: 0, opened };
    this.holds.set(call, hold);
    return { reached: () => until(`a ${call} call to block`, () => hold.held), release: open };
  }

  /** Also brings it back after `stop`, on the same port and with the same state. */
  async start(): Promise<void> {
    await listen(this.server, this.port);
  }

  async stop(): Promise<void> {
    if (!this.server.listening) return;
    const closed = once(this.server.close(), "close");
    this.server.closeAllConnections();
    await closed;
  }

  private client(account: Account): Client {
    const { user_id: userId, access_token: accessToken, device_id: deviceId } = this.state.logIn(account);
    return new Client({ url: this.url, userId, accessToken, deviceId, password: account.password });
  }

  private async handle(incoming: IncomingMessage, response: ServerResponse): Promise<void> {
    const { method = "GET", url = "/", headers } = incoming;
    const { pathname, searchParams } = new URL(url, this.url);
    const bytes = await buffer(incoming);
    const call = { method, path: decodeURIComponent(url), body: parseBody(bytes, headers) };
    if (pathname.startsWith("/_hammerhead/")) this.calls.push(call);
    const hungUp = new AbortController();
    response.on("close", () => hungUp.abort());

    const { status, body, mimeType } = await dispatch(`${method} ${pathname}`, {
      state: this.state,
      query: searchParams,
      bytes,
      mimeType: headers["content-type"] ?? "application/octet-stream",
      token: /^Bearer (.+)$/.exec(headers.authorization ?? "")?.[1],
      signal: hungUp.signal,
      block: async (kind) => {
        const hold = this.holds.get(kind);
        if (hold) hold.held++;
        await hold?.opened;
      },
      violation: (code, errcode, error) => {
        this.violations.push(`${method} ${call.path}: ${error}`);
        return refuse(code, errcode, error);
      },
    });
    Object.assign(call, { status });
    response.writeHead(status, { "content-type": mimeType }).end(Buffer.isBuffer(body) ? body : JSON.stringify(body));
  }
}

export async function startHammerhead({ serverName = "hammerhead.test" } = {}): Promise<Hammerhead> {
  const hammerhead = new Hammerhead(serverName, await freePort());
  await hammerhead.start();
  return hammerhead;
}

import type { Logger } from "pino";
import { z } from "zod";
import { OneAtATime } from "../../concurrency/queues.js";
import type { Store } from "../../store/store.js";
import { Client } from "../requests/client.js";
import { endpoint, exchange, type Request, shaped } from "../requests/http.js";
import { accountProblem, MatrixProblem, Rejection } from "../requests/problems.js";
import { withRetries } from "../requests/retry.js";
import { type Password, PasswordLogin } from "./password-login.js";

export interface SessionOptions {
  homeserver: string;
  credentials: { accessToken: string } | Password;
  store: Store;
  log: Logger;
  /**
   * For a command that may run beside the bot. With a password it uses one device of its own, the same each time,
   * and so never touches the bot's refresh token. An observer must not `connect`.
   */
  observer?: boolean;
}

const WHOAMI: Request = { method: "GET", path: endpoint`/account/whoami` };
const identity = z.object({ user_id: z.string(), device_id: z.string().optional() });

const REVOKED =
  "The homeserver does not accept the bot's access token: it was revoked, has expired or is mistyped. " +
  "Log in as the bot for a new one and put it in accessTokenFile (or STEWARD_ACCESS_TOKEN, which overrides that), " +
  "or set `login` in the config to use a password. Under MAS, docs/mas.md says how to make a token.";
const SIGNED_OUT = "The bot's device was signed out. Start Steward again: it will log in as a new device.";

/** The bot's login. Every authenticated request goes through it. */
export class Session {
  userId = "";
  /** The bot's device, also for an observer. A token made through the admin API has none. */
  deviceId: string | undefined;
  /** The SDK's client, whose requests go through `call`. */
  readonly client: Client;
  readonly #options: SessionOptions;
  readonly #login: PasswordLogin | undefined;
  readonly #renewals = new OneAtATime();
  #signedOut = false;

  constructor(options: SessionOptions) {
    const { homeserver, credentials, store, observer } = options;
    this.#options = options;
    this.client = new Client(homeserver, (request) => this.call(request));
    if ("password" in credentials) {
      this.#login = new PasswordLogin(homeserver, credentials, store, observer ? "observer" : "bot");
    }
  }

  /** For a request that asks for the password again. */
  get passwordAuth(): object | undefined {
    return this.#login?.auth;
  }

  async open(): Promise<void> {
    const { homeserver, credentials, store, observer } = this.#options;
    if (!this.#token) await this.#login?.logIn();
    const { user_id, device_id } = shaped(identity, await this.client.getWhoAmI());
    this.userId = user_id;
    const besideBot = observer && "password" in credentials;
    this.deviceId = besideBot ? new PasswordLogin(homeserver, credentials, store, "bot").deviceId : device_id;
  }

  /** The current token, refreshed first if it is about to expire. */
  async accessToken(): Promise<string> {
    const login = this.#login;
    if (login?.expiring) {
      // Another caller may have refreshed it by the time that this one's turn comes.
      const refreshing = this.#renewals.run(async () => login.expiring && (await login.refresh()));
      await refreshing.catch((error: unknown) =>
        this.#options.log.warn({ err: error }, "could not refresh the access token"),
      );
    }
    return this.#token;
  }

  /** Call it after a 401. True if there is now another token to try. */
  async renew(rejectedToken: string): Promise<boolean> {
    return withRetries(() => this.#renew(rejectedToken)).catch((error: unknown) => {
      this.#options.log.warn({ err: error }, "could not renew the login");
      return false;
    });
  }

  /** One request, repeated only for a renewed token. Throws a `MatrixProblem` if the account is unusable. */
  async call(request: Request): Promise<unknown> {
    for (let attempt = 1; ; attempt++) {
      const token = await this.accessToken();
      if (this.#signedOut) throw new MatrixProblem(SIGNED_OUT);
      try {
        return await exchange(this.#options.homeserver, request, token);
      } catch (error) {
        this.#requireUnknownToken(error);
        if (attempt === 5 || !(await this.#renew(token))) throw new MatrixProblem(REVOKED);
      }
    }
  }

  get #token(): string {
    const { credentials } = this.#options;
    return "accessToken" in credentials ? credentials.accessToken : (this.#login?.accessToken ?? "");
  }

  async #renew(rejectedToken: string): Promise<boolean> {
    const login = this.#login;
    if (!login) return false;
    return this.#renewals.run(async () => {
      if (this.#signedOut) throw new MatrixProblem(SIGNED_OUT);
      if (this.#token !== rejectedToken || (await login.refresh())) return true;
      const state = await this.#stateOf(rejectedToken);
      if (state === "valid") return false;
      if (state === "signed-out") {
        login.forgetDevice();
        // A running bot holds the old device's keys, so only a fresh start can change device.
        this.#signedOut = this.userId !== "" && !this.#options.observer;
        if (this.#signedOut) throw new MatrixProblem(SIGNED_OUT);
      }
      await login.logIn();
      this.#options.log.info({ device: login.deviceId }, "logged in again");
      return true;
    });
  }

  async #stateOf(token: string): Promise<"valid" | "expired" | "signed-out"> {
    try {
      await exchange(this.#options.homeserver, WHOAMI, token);
      return "valid";
    } catch (error) {
      return this.#requireUnknownToken(error).body.soft_logout === true ? "expired" : "signed-out";
    }
  }

  /** Throws every other failure: as a `MatrixProblem`, if it concerns the account. */
  #requireUnknownToken(error: unknown): Rejection {
    if (!(error instanceof Rejection)) throw error;
    if (error.errcode === "M_UNKNOWN_TOKEN") return error;
    throw accountProblem(error, this.userId || undefined) ?? error;
  }
}

/** Throws `HomeserverUnreachable`, which is worth another try, or a `MatrixProblem`, which is not. */
export async function openSession(options: SessionOptions): Promise<Session> {
  const session = new Session(options);
  try {
    await session.open();
  } catch (error) {
    if (!(error instanceof Rejection)) throw error;
    throw new MatrixProblem(
      `${options.homeserver} refused to say who the bot is (${error.message}). Check homeserver and the login in the config.`,
    );
  }
  return session;
}

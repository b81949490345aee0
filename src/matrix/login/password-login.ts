import { randomBytes } from "node:crypto";
import { z } from "zod";
import type { Store } from "../../store/store.js";
import { endpoint, exchange, shaped } from "../requests/http.js";
import { accountProblem, MatrixProblem, Rejection, unlessRejected } from "../requests/problems.js";

export interface Password {
  user: string;
  password: string;
}

interface Saved {
  user: string;
  deviceId: string;
  accessToken?: string;
  refreshToken?: string | undefined;
  refreshAt?: number | undefined;
}

const grant = z.object({
  access_token: z.string(),
  refresh_token: z.string().optional(),
  expires_in_ms: z.number().optional(),
});

export function passwordAuth({ user, password }: Password): object {
  return { type: "m.login.password", identifier: { type: "m.id.user", user }, password };
}

/** A login by password, kept sealed in the data folder. Each `slot` is a device with its own refresh token. */
export class PasswordLogin {
  #saved: Saved | undefined;

  constructor(
    private readonly homeserver: string,
    private readonly credentials: Password,
    private readonly store: Store,
    private readonly slot: "bot" | "observer",
  ) {
    const sealed = store.settings.get<string>(`matrix.login.${slot}`);
    const saved = sealed === undefined ? undefined : store.sealer.open<Saved>(sealed);
    if (saved?.user === credentials.user) this.#saved = saved;
  }

  get accessToken(): string | undefined {
    return this.#saved?.accessToken;
  }

  get deviceId(): string | undefined {
    return this.#saved?.deviceId;
  }

  get auth(): object {
    return passwordAuth(this.credentials);
  }

  get expiring(): boolean {
    return this.#saved?.refreshToken !== undefined && Date.now() >= (this.#saved.refreshAt ?? Infinity);
  }

  /** False if there is no refresh token that the homeserver accepts. */
  async refresh(): Promise<boolean> {
    const saved = this.#saved;
    if (!saved?.refreshToken) return false;
    const body = { refresh_token: saved.refreshToken };
    const answer = await exchange(this.homeserver, { method: "POST", path: endpoint`/refresh`, body }).catch(
      unlessRejected,
    );
    if (answer) this.#accept(saved, answer);
    else this.#saved = { ...saved, refreshToken: undefined };
    return answer !== undefined;
  }

  /** Logs in as the same device as before. A new device's ID is saved first, so that a crash cannot orphan it. */
  async logIn(): Promise<void> {
    const { user } = this.credentials;
    const { deviceId } = this.#saved ?? this.#save({ user, deviceId: this.#newDeviceId() });
    const body = {
      ...this.auth,
      device_id: deviceId,
      initial_device_display_name: this.slot === "bot" ? "Steward" : "Steward checks",
      refresh_token: true,
    };
    try {
      this.#accept(
        { user, deviceId },
        await exchange(this.homeserver, { method: "POST", path: endpoint`/login`, body }),
      );
    } catch (error) {
      if (!(error instanceof Rejection)) throw error;
      const fix = "Check login.user and the password in the config, and that the server allows password logins.";
      throw accountProblem(error) ?? new MatrixProblem(`The login as ${user} was refused (${error.message}). ${fix}`);
    }
  }

  /** After a logout the homeserver has dropped the device's keys, so the next login must be a new device. */
  forgetDevice(): void {
    this.store.settings.delete(`matrix.login.${this.slot}`);
    this.#saved = undefined;
  }

  #newDeviceId(): string {
    return this.slot === "bot" ? `STEWARD_${randomBytes(4).toString("hex").toUpperCase()}` : "STEWARD_CHECKS";
  }

  #accept(before: Saved, answer: unknown): void {
    const { access_token, refresh_token, expires_in_ms: lifetime } = shaped(grant, answer);
    this.#save({
      ...before,
      accessToken: access_token,
      refreshToken: refresh_token ?? before.refreshToken,
      refreshAt: lifetime && Date.now() + lifetime - Math.min(lifetime / 4, 60_000),
    });
  }

  /** The first use of a new pair ends the old one, so a pair is on disk before anything can see it. */
  #save(saved: Saved): Saved {
    const { db, settings, sealer } = this.store;
    db.durably(() => settings.set(`matrix.login.${this.slot}`, sealer.seal(saved)));
    this.#saved = saved;
    return saved;
  }
}

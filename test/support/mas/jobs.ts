import { setTimeout as sleep } from "node:timers/promises";
import { until } from "../until.js";
import type { Homeserver } from "./homeserver.js";
import { devicesOf, type Row, type State, timestamp, type User } from "./state.js";

/** So that no job has run by the time that its call is answered. */
const LAG_MS = 50;
const FIRST_RETRY_MS = 250;
const TRIES = 10;

/** MAS's job queue. No API shows it, and a job that keeps failing is dropped in silence. */
export class Jobs {
  #waiting = 0;
  #gate: Promise<void> = Promise.resolve();
  #open = () => {};
  #stopped = false;

  constructor(
    private readonly state: State,
    private readonly homeserver: Homeserver,
  ) {}

  /** Stops the worker until `release`. */
  hold(): void {
    this.#gate = new Promise((resolve) => {
      this.#open = resolve;
    });
  }

  release(): void {
    this.#open();
  }

  async idle(): Promise<void> {
    await until("MAS's jobs to end", () => this.#waiting === 0);
  }

  stop(): void {
    this.#stopped = true;
  }

  provision(user: Row<User>): void {
    this.#queue(async () => {
      const { username: localpart, locked_at } = user.attributes;
      const set_emails = this.#emailsOf(user).map(({ attributes }) => attributes.email);
      await this.homeserver.tell("provision_user", { localpart, locked: locked_at !== null, set_emails });
      this.syncDevices(user);
    });
  }

  syncDevices({ id, attributes }: Row<User>): void {
    this.#queue(() => {
      const devices = this.state.activeSessions(id).flatMap((session) => devicesOf(session.attributes));
      return this.homeserver.tell("sync_devices", { localpart: attributes.username, devices });
    });
  }

  deactivate(user: Row<User>, erase: boolean): void {
    const { state } = this;
    this.#queue(() => {
      user.attributes.deactivated_at ??= timestamp();
      const owned = state.sessions.personal.where(({ owner_user_id }) => owner_user_id === user.id);
      for (const session of [...state.activeSessions(user.id), ...owned]) state.endSession(session);
      for (const { id } of this.#emailsOf(user)) state.emails.rows.delete(id);
      return this.homeserver.tell("delete_user", { localpart: user.attributes.username, erase });
    });
  }

  #emailsOf({ id }: Row<User>) {
    return this.state.emails.where(({ user_id }) => user_id === id);
  }

  #queue(job: () => Promise<void>): void {
    this.#waiting++;
    void this.#run(job).finally(() => this.#waiting--);
  }

  async #run(job: () => Promise<void>): Promise<void> {
    for (let attempt = 0; attempt < TRIES; attempt++) {
      await sleep(attempt === 0 ? LAG_MS : FIRST_RETRY_MS * 2 ** (attempt - 1), undefined, { ref: false });
      await this.#gate;
      if (this.#stopped) return;
      const worked = await job().then(
        () => true,
        () => false,
      );
      if (worked) return;
    }
  }
}

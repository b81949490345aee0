import { usableTaps } from "../../actions/plan/answers/usable-taps.js";
import { call, staffOf } from "../../actions/reply/calls.js";
import { retell } from "../../actions/reply/handled-posts.js";
import { announce } from "../../actions/reply/messages.js";
import type { Tap } from "../../commands/kit/command.js";
import type { Doc } from "../../render/doc.js";
import type { Server } from "../../servers/server.js";
import type { WatchEnv } from "../env.js";

/** A watch opens no more alerts than this in one round. The rest wait for the next. */
export const ALERTS_PER_ROUND = 10;

/** What a watch found. It runs in the transaction that stores the state which it returns. */
export type Findings<State> = (alerts: Alerter) => State;

export interface Watch<State> {
  /** Names its stored state, and its kind of call. */
  name: string;
  canTell(server: Server): Promise<boolean>;
  /** Only reads. Without a state, it takes what is there as history. */
  look(server: Server, state: State | undefined): Promise<Findings<State>>;
}

export interface Alert {
  accounts: readonly string[];
  /** For the call, so it names nobody. */
  line: string;
  doc(alert: number): Doc;
}

const lockTap = (alert: number): Tap => ({ key: "🔒", label: "lock", command: `lock --alert ${alert}` });

/** Posts and edits one watch's alerts about one server. */
export class Alerter {
  private constructor(
    private readonly env: WatchEnv,
    private readonly server: Server,
    private readonly kind: string,
    /** The 🔒 of alert 1 as it is aimed at this server, if that can lock. */
    private readonly sample: Tap | undefined,
  ) {}

  static async for(env: WatchEnv, server: Server, kind: string): Promise<Alerter> {
    const [sample] = await usableTaps(env, server, [lockTap(1)]);
    return new Alerter(env, server, kind, sample);
  }

  /** Returns the alert's number. */
  open({ accounts, line, doc }: Alert): number {
    const { env, sample } = this;
    const { slug, fingerprint } = this.server;
    const alert = env.store.alerts.open(slug, fingerprint);
    const told = doc(alert);
    const user = accounts.length === 1 ? accounts[0] : undefined;
    const command = sample?.command.replace(lockTap(1).command, lockTap(alert).command);
    const about = announce(env, told, {
      taps: sample && command ? [{ ...sample, command }] : [],
      referent: { server: slug, user },
      story: { told, follows: user ? [{ server: slug, id: user, closes: false }] : [] },
    });
    env.store.alerts.name(alert, accounts, about);
    call(env, { about, line, whom: staffOf(env, "moderator", slug), kind: this.kind });
    return alert;
  }

  /** Edits an alert, which calls nobody. False if its message is no longer on record. */
  revise(alert: number, doc: Doc, added: readonly string[] = []): boolean {
    const { alerts } = this.env.store;
    const messageId = alerts.get(alert)?.messageId;
    const edit = messageId ? retell(this.env, messageId, doc) : undefined;
    if (edit !== undefined) alerts.name(alert, added, edit);
    return edit !== undefined;
  }
}

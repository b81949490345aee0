import { usableTaps } from "../../actions/plan/answers/usable-taps.js";
import { call, staffOf } from "../../actions/reply/calls.js";
import { retell } from "../../actions/reply/handled-posts.js";
import { announce } from "../../actions/reply/messages.js";
import type { Tap } from "../../commands/kit/command.js";
import { MAX_TARGETS } from "../../language/files/table.js";
import type { Doc } from "../../render/doc.js";
import type { Server } from "../../servers/server.js";
import type { AlertStory } from "../../store/alerts.js";
import type { Referent } from "../../store/records.js";
import type { WatchEnv } from "../env.js";

/** A watch opens no more alerts than this in one round. The rest wait for the next. */
export const ALERTS_PER_ROUND = 10;

/** What a watch found. It runs in the transaction that stores the state which it returns. */
export type Findings<State> = (alerts: Alerter) => State;

export interface Watch<State> {
  /** Names its stored state, and its kind of call. */
  name: string;
  /** Offered after 🔒. */
  taps?: readonly AlertTap[];
  canTell(server: Server): Promise<boolean>;
  /** Only reads. Without a state, it takes what is there as history. */
  look(server: Server, state: State | undefined): Promise<Findings<State>>;
}

/** An alert's accounts, as far as it shows them. */
export interface Rows {
  shown: readonly string[];
  total: number;
}

export interface Alert {
  accounts: readonly string[];
  /** For the call, so it names nobody. */
  line: string;
  doc(alert: number, rows: Rows): Doc;
}

/** An alert of several accounts shows so many as numbered rows. A row keeps its number as the alert grows. */
const ROWS_SHOWN = 12;

/** The taps of an alert. Each goes by `--alert`, and so asks first. */
export type AlertTap = Omit<Tap, "command"> & { verb: string };

const LOCK: AlertTap = { key: "🔒", label: "lock", verb: "lock" };

/** Posts and edits one watch's alerts about one server. */
export class Alerter {
  private constructor(
    private readonly env: WatchEnv,
    private readonly server: Server,
    private readonly kind: string,
    /** The taps of alert 1 that this server can run, as they are aimed at it. */
    private readonly samples: readonly Tap[],
  ) {}

  static async for(env: WatchEnv, server: Server, { name, taps = [] }: Watch<unknown>): Promise<Alerter> {
    const samples = [LOCK, ...taps].map(({ verb, ...tap }) => ({ ...tap, command: `${verb} --alert 1` }));
    return new Alerter(env, server, name, await usableTaps(env, server, samples));
  }

  /** Returns the alert's number. */
  open({ accounts, line, doc }: Alert): number {
    const { env } = this;
    const { slug, fingerprint } = this.server;
    const alert = env.store.alerts.open(slug, fingerprint);
    const shown = accounts.slice(0, ROWS_SHOWN);
    const told = doc(alert, { shown, total: accounts.length });
    const about = announce(env, told, {
      taps: this.samples.map((tap) => ({ ...tap, command: tap.command.replace("--alert 1", `--alert ${alert}`) })),
      referent: this.referentOf(alert, shown),
      story: { told, follows: [] },
    });
    env.store.alerts.name(alert, accounts, about);
    this.keepRows(about, about, shown);
    this.follow(alert, about, accounts);
    call(env, { about, line, whom: staffOf(env, "moderator", slug), kind: this.kind });
    return alert;
  }

  /** Edits an alert, which calls nobody. False if its message is no longer on record, or one plan could not hold it. */
  revise(alert: number, doc: Alert["doc"], added: readonly string[] = []): boolean {
    const { alerts, cards } = this.env.store;
    const messageId = alerts.get(alert)?.messageId;
    const card = messageId ? cards.get(messageId) : undefined;
    if (!messageId || !card?.story) return false;
    const { headcount: before = alerts.headcount(messageId) }: AlertStory = card.story;
    const total = before.total + added.length;
    if (total > MAX_TARGETS) return false;
    const headcount = { total, locked: before.locked + alerts.follow(alert, added).locked };
    const shown = [...alerts.accounts(alert, ROWS_SHOWN), ...added].slice(0, ROWS_SHOWN);
    const story = { ...card.story, told: [...doc(alert, { shown, total })], headcount };
    const edit = retell(this.env, messageId, { ...card, about: this.referentOf(alert, shown) }, story);
    alerts.name(alert, added, edit);
    this.keepRows(messageId, edit, shown);
    return true;
  }

  /** The first accounts of a wave may have been locked before there were enough for an alert. */
  private follow(alert: number, messageId: number, accounts: readonly string[]): void {
    const { alerts, cards } = this.env.store;
    const card = cards.get(messageId);
    if (!card?.story) return;
    const story = { ...card.story, headcount: alerts.follow(alert, accounts) };
    if (story.headcount.locked > 0) retell(this.env, messageId, card, story);
    else cards.save(messageId, { ...card, story });
  }

  private referentOf(alert: number, [first, another]: readonly string[]): Referent {
    return { server: this.server.slug, alert: String(alert), user: another ? undefined : first };
  }

  private keepRows(messageId: number, shownIn: number, shown: readonly string[]): void {
    const { store, room, now } = this.env;
    const kept = Object.keys(store.cards.pages(messageId).at(-1)?.rows ?? {});
    if (shown.length === 1 || shown.length === kept.length) return;
    const rows = Object.fromEntries(shown.map((user, index) => [index + 1, { user }]));
    store.cards.addPage(messageId, shownIn, { rows, turnedBy: room.botId, queuedAt: now() });
  }
}

import { pino } from "pino";
import { onTestFinished } from "vitest";
import type { ConnectOptions } from "../../src/matrix/connect-options.js";
import { type Connection, connect } from "../../src/matrix/connection.js";
import { openSession, type Session, type SessionOptions } from "../../src/matrix/login/session.js";
import type { MatrixProblem } from "../../src/matrix/requests/problems.js";
import { admitOperators, createAdminRoom } from "../../src/matrix/setup.js";
import type { RoomEvent } from "../../src/store/room/inbox.js";
import type { OutgoingMessage } from "../../src/store/room/outgoing.js";
import { Store } from "../../src/store/store.js";
import { scratchFolder } from "../support/child.js";
import type { Client, Json } from "../support/client.js";
import { type NioOperator, withNio } from "../support/nio.js";
import { Operator } from "../support/operator.js";
import { type FaultProxy, startProxy } from "../support/proxy.js";
import type { Synapse } from "../support/synapse.js";
import { until } from "../support/until.js";

let count = 0;

/** The Matrix layer alone, behind a fault proxy, with its own account, room, operator and data folder. */
export class Link {
  readonly folder = scratchFolder("link");
  readonly logs: Json[] = [];
  readonly log = pino({ level: "debug" }, { write: (line) => void this.logs.push(JSON.parse(line)) });
  readonly problems: MatrixProblem[] = [];
  store = new Store({ dataDir: this.folder.path });
  credentials: SessionOptions["credentials"];
  session!: Session;
  connection!: Connection;
  alice!: Operator;
  roomId = "";

  constructor(
    readonly account: Client,
    readonly proxy: FaultProxy,
  ) {
    this.credentials = { accessToken: account.accessToken };
  }

  readonly diagnosis = () =>
    this.logs
      .slice(-8)
      .map((entry) => JSON.stringify(entry))
      .join("\n");

  open(observer = false): Promise<Session> {
    const { credentials, store, log } = this;
    return openSession({ homeserver: this.proxy.url, credentials, store, log, observer });
  }

  async start(options: Partial<ConnectOptions> = {}): Promise<Connection> {
    this.session = await this.open();
    this.connection = await connect({
      session: this.session,
      store: this.store,
      log: this.log,
      adminRoom: this.roomId,
      requireCrossSigned: false,
      operators: [],
      isOperator: () => true,
      isAdmin: (userId) => userId === this.alice.userId,
      greetingFor: () => ["Hello"],
      onEvents() {},
      onFatal: (problem) => void this.problems.push(problem),
      ...options,
    });
    return this.connection;
  }

  /** Stops at once, as a crash would, and opens the data folder afresh. */
  async halt(meanwhile?: () => unknown): Promise<void> {
    await this.connection?.close(0);
    this.store.db.close();
    await meanwhile?.();
    this.store = new Store({ dataDir: this.folder.path });
  }

  get inbox(): RoomEvent[] {
    return this.store.inbox.waiting(10_000);
  }

  get bodies(): string[] {
    return this.inbox.flatMap((event) => (event.type === "message" ? event.body : []));
  }

  received(eventId: string): Promise<Json> {
    return until(`${eventId} in the inbox`, () => this.inbox.find((event) => event.eventId === eventId)).catch(
      (error) => {
        throw new Error(`${error.message}\n${this.diagnosis()}`);
      },
    );
  }

  /** A new device of this person that can encrypt, for the rest of the test. */
  async device(person: Operator = this.alice): Promise<NioOperator> {
    const device = await withNio(person, this.diagnosis);
    onTestFinished(() => device.close());
    return device;
  }

  /** Someone else in the admin room. */
  async member(synapse: Synapse): Promise<Operator> {
    const client = await synapse.register(`member${++count}`);
    await this.alice.invite(this.roomId, client.userId);
    return new Operator(client, await client.join(this.roomId));
  }

  message(body: string, more: Partial<OutgoingMessage> = {}): OutgoingMessage {
    const tag = { command: null, action: null, kind: "result" } as const;
    return { type: "message", roomId: this.roomId, text: { body, html: body }, mentions: [], tag, ...more };
  }

  say(body: string, more: Partial<OutgoingMessage> = {}, lane = "lane"): number {
    return this.store.outbox.add(lane, this.message(body, more));
  }

  drained(): Promise<unknown> {
    return until("an empty outbox", () => this.store.outbox.backlog() === 0);
  }

  async stop(): Promise<void> {
    this.alice.close();
    await this.connection?.close(0);
    await this.proxy.stop();
    this.store.db.close();
    this.folder.remove();
  }
}

/** Lasts for one test. */
export async function makeLink(synapse: Synapse, { encrypted = false } = {}): Promise<Link> {
  const n = ++count;
  const account = await synapse.register(`bot${n}`, { admin: true, userType: "bot", displayName: "Steward" });
  const alice = await synapse.register(`alice${n}`, { userType: "support" });
  const link = new Link(account, await startProxy(synapse.url));
  const session = await link.open();
  link.roomId = await createAdminRoom(session, encrypted);
  await admitOperators(session, link.roomId, [alice.userId]);
  link.alice = new Operator(alice, await alice.join(link.roomId), link.diagnosis);
  onTestFinished(() => link.stop());
  return link;
}

import { setImmediate as nextTurn } from "node:timers/promises";
import { pino } from "pino";
import { onTestFinished } from "vitest";
import { Pipeline } from "../../src/actions/pipeline.js";
import { Policy } from "../../src/actions/rules/policy.js";
import { Vocabulary } from "../../src/commands/kit/vocabulary.js";
import { AdminHttp } from "../../src/servers/calls/http.js";
import { fromArray } from "../../src/servers/calls/paging.js";
import { Registry } from "../../src/servers/fleet/registry.js";
import { Server } from "../../src/servers/server.js";
import { Store } from "../../src/store/store.js";
import { scratchFolder } from "../support/child.js";

export const ROOM = "!admin:example.com";
export const id = (name: string) => `@${name}:example.com`;
const STAFF = { alice: "admin", anna: "admin", mod: "moderator", viewer: "viewer" };

/** A server that knows only the accounts that a test gives it. */
class AccountsOnly extends Server {
  constructor(
    identity,
    http,
    private readonly known: Map<string, object>,
  ) {
    super(identity, http);
  }

  override observedBy(observer) {
    return new AccountsOnly(this.identity, this.http.observedBy(observer), this.known);
  }

  override screenedBy(screen) {
    return new AccountsOnly(this.identity, this.http.screenedBy(screen), this.known);
  }

  override use(capability) {
    if (capability !== "accounts") return super.use(capability);
    const find = async (id) => (this.known.has(id) ? { id, ...this.known.get(id) } : undefined);
    const all = () => [...this.known].map(([id, account]) => ({ id, ...account }));
    return {
      find,
      findMany: async (ids) =>
        new Map(
          all()
            .filter(({ id }) => ids.includes(id))
            .map((account) => [account.id, account]),
        ),
      list: () => fromArray(all().filter(({ admin }) => admin)),
    };
  }
}

/** The real pipeline and store in this process, on a clock of the test's own, with events put straight in the inbox. */
export class Stage {
  now = Date.parse("2026-06-15T12:00:00Z");
  store: Store;
  pipeline: Pipeline;
  readonly logs: string[] = [];
  /** Everything that the bot has said, each with the event ID that it was given. */
  readonly said = [];
  /** What the guards find when they look a user up, by ID: `{ admin: true }`. */
  readonly accounts = new Map<string, object>();
  private readonly folder = scratchFolder("stage");
  private events = 0;

  constructor(
    private readonly commands,
    public settings = {},
  ) {
    this.store = new Store({ dataDir: this.folder.path });
    this.start();
    onTestFinished(() => this.close());
  }

  /** Stops the pipeline and starts another on the same data, with these settings changed. */
  async restart(settings = {}) {
    await this.pipeline.stop(1_000);
    this.settings = { ...this.settings, ...settings };
    this.start();
    await this.settle();
  }

  async close() {
    await this.pipeline.stop(1_000);
    this.store.db.close();
    this.folder.remove();
  }

  /** Puts an event in the inbox without waiting, and returns its ID. */
  post(name: string, event: object): string {
    const eventId = `$${++this.events}`;
    this.store.inbox.add({
      eventId,
      roomId: ROOM,
      sender: id(name),
      sentAt: this.now,
      receivedAt: this.now,
      age: 0,
      ...event,
    });
    this.pipeline.wake();
    return eventId;
  }

  async send(name: string, event: object): Promise<string> {
    const eventId = this.post(name, event);
    await this.settle();
    return eventId;
  }

  /** Returns the first message that answers the command. */
  async ask(name: string, command: string, more = {}) {
    const eventId = await this.send(name, { type: "message", body: `!admin ${command}`, encrypted: true, ...more });
    return this.about(eventId)[0];
  }

  react(name: string, message, key: string) {
    return this.send(name, { type: "reaction", target: message.eventId, key });
  }

  about(command: string) {
    return this.said.filter((item) => item.type !== "edit" && item.tag?.command === command);
  }

  finals(message) {
    return this.about(message.tag.command).filter(({ tag }) => tag.kind === "result" || tag.kind === "error");
  }

  async pass(ms: number) {
    this.now += ms;
    this.pipeline.wake();
    await this.settle();
  }

  /** Waits until no command is being planned or run, and takes what the outbox holds. */
  async settle() {
    const { actions, inbox } = this.store;
    const busy = () =>
      inbox.waiting(1).length + actions.idsInState("received").length + actions.idsInState("running").length;
    do await nextTurn();
    while (busy() > 0);
    this.deliver();
  }

  /** Takes what the outbox holds, whatever is still running. */
  deliver() {
    const { outbox } = this.store;
    for (let next = outbox.next([], false); next; next = outbox.next([], false)) {
      const eventId = `$bot${next.id}`;
      outbox.confirm(next.transactionId, { roomId: ROOM, eventId }, this.now);
      outbox.finish(next.id);
      this.said.push({ ...next.item, eventId, body: next.item.text?.body });
    }
  }

  private start() {
    const { staff = STAFF, approvals, ...rest } = this.settings;
    const identity = {
      slug: "main",
      kind: "synapse",
      serverName: "example.com",
      publicUrl: "",
      ownUserId: id("steward"),
    };
    // No call leaves: planning refuses a change before it is sent, and these commands read nothing.
    const http = new AdminHttp("http://127.0.0.1:1", { accessToken: async () => "" });
    this.pipeline = new Pipeline({
      store: this.store,
      servers: new Registry(new AccountsOnly(identity, http, this.accounts), this.store),
      policy: new Policy({
        operators: Object.fromEntries(Object.entries(staff).map(([name, role]) => [id(name), { role, servers: {} }])),
        approvals: { required: 1, allowSelf: true, expiresAfter: 600_000, byReaction: true, ...approvals },
        protectedUsers: ["@bridge_*:example.com"],
        limits: { commandsPerMinute: 10_000, pendingPlans: 50 },
        bulk: { concurrency: 2 },
        ...rest,
      }),
      room: { botId: id("steward"), roomId: ROOM, encrypted: true, isReadUpTo: () => true },
      vocabulary: new Vocabulary(this.commands),
      settings: {},
      log: pino({ level: "warn" }, { write: (line) => this.logs.push(line) }),
      now: () => this.now,
    });
    this.pipeline.wake();
  }
}

import type { Mas } from "../../test/support/mas.js";
import { type NioOperator, withNio } from "../../test/support/nio.js";
import type { Operator } from "../../test/support/operator.js";
import type { Call, Fault } from "../../test/support/proxy.js";
import { isFinal, type Reply } from "../../test/support/reply.js";
import { type SynapseWorldOptions, startMasWorld, startWorld, type World } from "../../test/support/world.js";
import { Dice } from "./dice.js";
import type { AuditRow, Command, Routine } from "./history.js";
import type { Order, Recipe, Subject } from "./orders.js";

const OPERATORS = { alice: "admin", anna: "admin", viewer: "viewer" } as const;
type Staff = keyof typeof OPERATORS;

/** A command that was sent. */
export type Issued = Order & Omit<Command, "targets">;

/** A routine that was made. */
type Made = Omit<Routine, "mark" | "applied" | "isKept"> & { subject: Subject };

/** What the operators do about a prompt. Resolves to false if they leave it open. */
export type Voting = (arena: Arena, issued: Issued, prompt: Reply) => Promise<boolean>;

export interface Setting extends Pick<SynapseWorldOptions<Staff>, "binary" | "encrypted" | "synapse"> {
  name: string;
  seed: string;
  /** The accounts are in the fake of Matrix Authentication Service. */
  underMas?: boolean;
  /** Nobody may approve their own request, so each prompt calls another admin. */
  secondApprover?: boolean;
  /** How long an operator waits for a reply. */
  patienceMs: number;
}

export const pass: Fault = async ({ forward, respond }) => respond(await forward());

/** One Synapse, one bot behind the proxy, and the operators, with a note of all that they asked. */
export class Arena {
  scenario = "";
  /** Whether the commands sent from now on may end in an honest failure. */
  mayFail = false;
  /** Chooses a fault for each of the bot's calls. */
  tamper: ((call: Call) => Fault | undefined) | undefined;
  readonly issued: Issued[] = [];
  readonly routines: Made[] = [];
  readonly calls: { call: Call; at: number }[] = [];
  readonly injected: { scenario: string; fault: string }[] = [];
  /** Things to count for the report that are not faults. */
  readonly remarks: string[] = [];
  /** When the bot was killed. */
  readonly kills: number[] = [];
  /** How many messages were reported, and where they are. */
  reports = 0;
  reportedRoom: string | undefined;
  /** How many commands are on their way to a final reply. */
  open = 0;
  /** Once a backup has been restored: when, and the bot's record and replies up to then. */
  restore: { at: number; audit: AuditRow[]; replies: Set<string> } | undefined;
  #turn: Promise<unknown> = Promise.resolve();

  private constructor(
    readonly setting: Setting,
    readonly world: World<Staff> & { mas?: Mas },
    readonly alice: NioOperator,
  ) {
    alice.timeoutMs = setting.patienceMs;
    const watch: Fault = (exchange) => {
      this.calls.push({ call: exchange.call, at: Date.now() });
      return (this.tamper?.(exchange.call) ?? pass)(exchange);
    };
    world.proxy.on("", watch);
    world.mas?.proxy.on("", watch);
  }

  /** The bot is set up, but has never run. */
  static async open(setting: Setting): Promise<Arena> {
    const approvals = { expiresAfter: "1h", allowSelf: !setting.secondApprover };
    const config = { limits: { pendingPlans: 1_000 }, approvals };
    const synapse = { ...setting.synapse, syncCache: true };
    const start = setting.underMas ? startMasWorld : startWorld;
    const world = await start({ ...setting, synapse, operators: OPERATORS, config, proxy: true, start: false });
    return new Arena(setting, world, await withNio(world.alice, () => world.bot.logs().slice(-2_000)));
  }

  get approver(): Operator {
    return this.setting.secondApprover ? this.world.anna : this.alice;
  }

  dice(purpose: string): Dice {
    return new Dice(`${this.setting.seed} ${this.setting.name} ${this.scenario} ${purpose}`);
  }

  count(fault: string): void {
    this.injected.push({ scenario: this.scenario, fault });
  }

  /** The operators act one at a time, so that Synapse can be stopped between two of their requests. */
  inTurn<T>(act: () => Promise<T>): Promise<T> {
    const turn = this.#turn.then(act);
    this.#turn = turn.catch(() => {});
    return turn;
  }

  /** Makes the command's targets, and sends it. */
  send(recipe: Recipe): Promise<Issued> {
    return this.inTurn(async () => {
      const order = await recipe(this.world.synapse);
      const notBefore = Date.now() + (order.delayMs ?? 0);
      const eventId = await this.alice.say(`!admin ${order.text}`);
      const issued = { ...order, eventId, notBefore, scenario: this.scenario, mayFail: this.mayFail };
      this.issued.push(issued);
      return issued;
    });
  }

  /** Votes on the command if it asks for that, and waits for its end and for that of the lift that it sets off. */
  async follow(issued: Issued, voting: Voting): Promise<void> {
    this.open++;
    try {
      const answer = await this.alice.answer(issued.eventId);
      if (answer.kind === "prompt" && !(await voting(this, issued, answer))) return;
      const lift = /#(\d+) will /.exec((await this.alice.final(issued.eventId)).body)?.[1];
      if (lift) await this.alice.waitFor((reply) => reply.action === Number(lift) && isFinal(reply), `#${lift} to end`);
    } finally {
      this.open--;
    }
  }

  async run(recipe: Recipe, voting: Voting): Promise<void> {
    await this.follow(await this.send(recipe), voting);
  }

  /** `kill -9`. A bot that had ended by itself is a failure. */
  async kill(): Promise<void> {
    const outcome = await this.world.bot.kill();
    this.kills.push(Date.now());
    if (outcome?.code !== null) throw new Error(`The bot had exited by itself:\n${outcome?.output.slice(-2_000)}`);
  }

  async close(): Promise<void> {
    this.alice.close();
    await this.world.stop();
  }
}

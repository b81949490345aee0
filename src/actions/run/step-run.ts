import { isDeepStrictEqual } from "node:util";
import {
  definitionOf,
  Overtaken,
  type Started,
  type StepContext,
  type StepDefinition,
  StepFailure,
  type StepResult,
  UnknownOutcome,
} from "../../commands/kit/step.js";
import { Refusal } from "../../language/refusal.js";
import { clip } from "../../render/doc.js";
import type { Observer } from "../../servers/calls/http.js";
import { ServerError } from "../../servers/errors.js";
import type { Checkpoint, Step, Target } from "../../store/records.js";
import type { RunEnv } from "../env.js";
import type { Planned } from "../planned.js";
import { record } from "../reply/audit-trail.js";
import { stateOf, stillHolds } from "../rules/inverse.js";
import type { Recheck } from "../rules/recheck.js";
import { restoreSecrets } from "../rules/step-secrets.js";
import { Stopping } from "../work-in-hand.js";
import { recordAnswer, recordCall } from "./call-record.js";
import { isTransient, type Outage, PATIENCE_MS } from "./outage.js";
import { followTask } from "./server-task.js";

export interface Surroundings {
  env: RunEnv;
  action: Planned;
  outage: Outage;
  recheck: Recheck;
  /** Tells the progress message what is happening; `lasting` if it is likely to take a while. */
  report(doing: string, lasting?: boolean): void;
}

/** The action was cancelled before this step had sent anything. */
export class Halted extends Error {}

/** A request whose answer was lost may still be on its way through the server. */
const RECOVERY_WAITS_MS = [0, 500, 1_500];
/** A worker that answers reads hears of a change a moment after it is made. */
const READ_BACK_WAIT_MS = 500;

/** One step of one target, taken from wherever its checkpoint says that it stands. */
export class StepRun {
  readonly #env: RunEnv;
  readonly #step: Step;
  readonly #definition: StepDefinition<unknown>;
  readonly #context: StepContext;
  /** The step's own remark, and those of the back end. */
  readonly #remarks = new Set<string>();

  constructor(
    private readonly around: Surroundings,
    private readonly target: Target,
    step: Step,
    private readonly checkpoint: Checkpoint,
  ) {
    const { env, action } = around;
    this.#env = env;
    this.#step = { ...step, input: restoreSecrets(step.input, target.secrets.inputs) };
    this.#definition = definitionOf(step);
    this.#context = {
      server: env.servers.get(target.server).observedBy(this.#recorder()),
      servers: env.servers,
      routines: env.store.routines,
      action,
      now: env.now,
      key: `steward-${action.createdAt}-${action.id}-${target.seq}-${target.work.steps.indexOf(step)}`,
      shared: action.plan.shared,
      reason: action.plan.reason,
      record: (event, detail) => void record(env, action, event, { target: target.id, detail }),
      memo() {
        const [first = checkpoint] = target.checkpoints;
        first.memo ??= {};
        return first.memo;
      },
      progress: (detail) => {
        if (env.work.stopping) throw new Stopping();
        around.report(`${this.#definition.doing}: ${detail}`);
      },
      cancelled: () => env.store.actions.require(action.id).stoppedBy !== null,
      borrowPower: (roomId) => env.power.enter(this.#context.server, roomId, action.id),
    };
  }

  async run(): Promise<void> {
    const { checkpoint, target } = this;
    const { reversible, doing } = this.#definition;
    if (!checkpoint.done) {
      this.around.report(doing);
      const ran = checkpoint.task ? { task: checkpoint.task } : await this.#patiently(() => this.#attempt());
      const { note, remark, problem, show, secret, covers, counts, idle } =
        "task" in ran ? await this.#follow(ran.task) : ran;
      if (remark) this.#remarks.add(remark);
      const remarks = [...this.#remarks].join(" ") || undefined;
      Object.assign(checkpoint, {
        done: true,
        note,
        remark: remarks,
        problem,
        counts,
        idle,
        show: show?.filter(Boolean),
      });
      if (covers) this.#env.store.touches.add(target, covers);
      if (secret) target.secrets.made.push({ label: secret.label, value: secret.value.reveal() });
      if (reversible) this.#save();
    }
    if (reversible && !checkpoint.after) await this.#readBack();
  }

  /** One reading both confirms the change and makes it undoable. A server's 200 alone does neither. */
  async #readBack(): Promise<void> {
    const { checkpoint } = this;
    const isMet = (state: unknown): boolean => this.#definition.reversible?.isMet?.(this.#step.input, state) ?? true;
    const read = (): Promise<unknown> => stateOf(this.#env, this.#context.server, this.#step);
    let state: unknown;
    try {
      state = await read();
      if (!isMet(state)) state = await this.#env.work.pause(READ_BACK_WAIT_MS).then(read);
    } catch (error) {
      if (!(error instanceof ServerError || error instanceof Refusal)) throw error;
      checkpoint.remark ??= "The server accepted it, but it could not be read back, and so cannot be undone.";
      return;
    }
    if (!isMet(state) && isDeepStrictEqual(state, checkpoint.before?.state)) {
      Object.assign(checkpoint, { done: false, note: undefined, remark: undefined, show: undefined });
      throw new StepFailure("The server accepted the change, but it reads back as it was.");
    }
    checkpoint.after = { state };
    if (!isMet(state)) checkpoint.problem ??= `It reads back as ${clip(JSON.stringify(state), 200)}.`;
  }

  #save(): void {
    this.#env.store.targets.save(this.target);
  }

  /** Every change is on disk, with the mark that it was sent, before it leaves. */
  #recorder(): Observer {
    const { checkpoint, target } = this;
    const { env, action } = this.around;
    const about = { server: target.server, target: target.id };
    let earlier: number | undefined;
    return {
      sending: (call) => {
        if (call.method === "GET") return;
        earlier = checkpoint.sentAt;
        // A client may have kept the call in a queue, so this is the last moment at which it can be held back.
        if (earlier === undefined && env.work.stopping) throw new Stopping();
        if (earlier === undefined && !this.#step.cleanUp && env.store.actions.require(action.id).stoppedBy)
          throw new Halted();
        env.store.db.durably(() => {
          recordCall(env, action, about, call);
          checkpoint.sentAt = env.now();
          this.#save();
        });
      },
      answered: ({ method }, answer) => {
        if (method === "GET") return;
        env.store.db.transaction(() => {
          recordAnswer(env, action, about, answer);
          if (!answer.noEffect) return;
          checkpoint.sentAt = earlier;
          this.#save();
        });
      },
      pause: (ms, detail) => this.#pause(ms, detail),
      remark: (text) => void this.#remarks.add(text),
    };
  }

  /** A back end's wait for its server can be long, so the room hears of it, and `cancel` ends it. */
  async #pause(ms: number, detail: string | undefined): Promise<void> {
    if (detail && !this.#step.cleanUp && this.#context.cancelled()) {
      throw this.checkpoint.sentAt === undefined ? new Halted() : new UnknownOutcome(`Stopped while ${detail}.`);
    }
    if (detail) this.around.report(`${this.#definition.doing}: ${detail}`, true);
    await this.#env.work.pause(ms);
  }

  async #attempt(): Promise<StepResult | Started> {
    const { checkpoint } = this;
    const { server } = this.#context;
    const { input, onlyIf, cleanUp } = this.#step;
    if (checkpoint.sentAt !== undefined) {
      const recovered = await this.#recover(checkpoint.sentAt);
      if (recovered) return recovered;
    } else if (!cleanUp) await this.around.recheck.judge(this.around.action, this.target);
    if (checkpoint.sentAt === undefined && !checkpoint.before) {
      if (onlyIf && !(await stillHolds(this.#env, server, onlyIf)))
        throw new Overtaken("It has changed since, and was left alone.");
      if (this.#definition.reversible) {
        checkpoint.before = { state: await stateOf(this.#env, server, this.#step) };
        this.#save();
      }
    }
    return (await this.#definition.run(this.#context, input)) ?? {};
  }

  /** Undefined means that the step may be sent again. */
  async #recover(sentAt: number): Promise<StepResult | Started | undefined> {
    const { recover, repeatable } = this.#definition;
    const { targets } = this.#env.store;
    const { server, id } = this.target;
    const ask = (): ReturnType<NonNullable<typeof recover>> | undefined =>
      recover?.(this.#context, this.#step.input, sentAt);
    if (repeatable) return ask();
    for (const wait of recover ? RECOVERY_WAITS_MS : []) {
      if (wait > 0) await this.#env.work.pause(wait);
      try {
        const recovered = await ask();
        // The newest task on a target may be an earlier action's, which says nothing about this one.
        const stale = recovered && "task" in recovered && targets.hasFollowed(server, id, recovered.task);
        if (recovered && !stale) return recovered;
      } catch (error) {
        if (!(error instanceof ServerError || error instanceof Refusal) || isTransient(error)) throw error;
      }
    }
    throw new UnknownOutcome(
      "The request may have reached the server, but no answer came back, and it is not safe to repeat.",
    );
  }

  async #patiently<T>(attempt: () => Promise<T>): Promise<T> {
    const { outage, report } = this.around;
    const { now, work } = this.#env;
    let failingSince: number | undefined;
    for (let wait = 100; ; wait = Math.min(wait * 2, 3_000)) {
      const hopeless = outage.hopeless(now());
      if (hopeless) throw this.#givenUp(hopeless);
      try {
        const result = await attempt();
        outage.ended();
        return result;
      } catch (error) {
        if (!isTransient(error)) throw error;
        outage.failed(error, now());
        failingSince ??= outage.since ?? now();
        if (now() - failingSince >= PATIENCE_MS) throw this.#givenUp(error);
        report(`${this.#definition.doing}: waiting for ${this.target.server} to answer`);
        await work.pause(wait);
      }
    }
  }

  #givenUp(error: ServerError): Error {
    return this.checkpoint.sentAt === undefined ? error : new UnknownOutcome(error.message);
  }

  async #follow(task: string): Promise<StepResult> {
    const { checkpoint } = this;
    const { poll, doing, retry } = this.#definition;
    if (!poll) throw new Error(`step ${this.#step.name} started a task but cannot poll it`);
    checkpoint.task = task;
    checkpoint.taskSince ??= this.#env.now();
    this.#save();
    this.around.report(doing, true);
    const { input } = this.#step;
    return followTask(this.#env, {
      id: task,
      since: checkpoint.taskSince,
      poll: () => poll(this.#context, input, task),
      retry: retry?.(input),
      report: (detail) =>
        this.around.report(`${doing}: ${detail ?? `waiting for ${this.target.server} to answer`}`, true),
    });
  }
}

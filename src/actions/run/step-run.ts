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
import { stateOf, stillHolds } from "../rules/inverse.js";
import { restoreSecrets } from "../rules/step-secrets.js";
import { Stopping } from "../work-in-hand.js";
import { recordAnswer, recordCall } from "./call-record.js";
import { isTransient, PATIENCE_MS } from "./outage.js";
import { READ_BACK_WAIT_MS, READS_AS_IT_WAS } from "./read-back.js";
import { followTask } from "./server-task.js";
import { type Surroundings, stepContext } from "./step-context.js";
import { takeUp } from "./step-recovery.js";

/** The action was cancelled before this step had sent anything. */
export class Halted extends Error {}

/** One step of one target, taken from wherever its checkpoint says that it stands. */
export class StepRun {
  readonly #env: RunEnv;
  readonly #step: Step;
  readonly #definition: StepDefinition<unknown>;
  readonly #context: StepContext;
  /** The step's own remark, and those of the back end. */
  readonly #remarks = new Set<string>();
  /** Whether the server accepted the latest change, and the error of the last read that it has refused since. */
  #latest: { accepted: boolean; refusedRead?: string } = { accepted: false };

  constructor(
    private readonly around: Surroundings,
    private readonly target: Target,
    step: Step,
    private readonly checkpoint: Checkpoint,
  ) {
    this.#env = around.env;
    this.#step = { ...step, input: restoreSecrets(step.input, target.secrets.inputs) };
    this.#definition = definitionOf(step);
    this.#context = stepContext(around, target, step, this.#recorder());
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
      Object.assign(checkpoint, {
        done: true,
        note,
        remark: this.#remark(),
        problem,
        counts,
        idle,
        show: show?.filter(Boolean),
      });
      if (covers) this.#env.store.touches.add(target, covers);
      if (secret) target.secrets.made.push({ label: secret.label, value: secret.value.reveal() });
      if (reversible) this.#save();
    } else if (checkpoint.remark) this.#remarks.add(checkpoint.remark);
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
      throw new StepFailure(READS_AS_IT_WAS);
    }
    Object.assign(checkpoint, { after: { state }, remark: this.#remark() });
    if (!isMet(state)) checkpoint.problem ??= `It reads back as ${clip(JSON.stringify(state), 200)}.`;
  }

  #remark(): string | undefined {
    return [...this.#remarks].join(" ") || undefined;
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
        if (method === "GET") {
          if (answer.error) this.#latest.refusedRead = answer.error;
          return;
        }
        this.#latest = { accepted: answer.error === undefined };
        env.store.db.transaction(() => {
          recordAnswer(env, action, about, answer);
          if (!answer.noEffect) return;
          checkpoint.sentAt = earlier;
          this.#save();
        });
      },
      pause: (ms, detail) => this.#pause(ms, detail),
      remark: (text) => {
        const isSaid = target.checkpoints.some(({ remark }) => remark?.includes(text));
        if (!isSaid) this.#remarks.add(text);
      },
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
    const { onlyIf, cleanUp } = this.#step;
    if (checkpoint.sentAt !== undefined) {
      const lost = { context: this.#context, target: this.target, step: this.#step, sentAt: checkpoint.sentAt };
      return takeUp(this.#env, lost, () => this.#send());
    }
    if (!cleanUp) await this.around.recheck.judge(this.around.action, this.target);
    if (!checkpoint.before) {
      if (onlyIf && !(await stillHolds(this.#env, server, onlyIf)))
        throw new Overtaken("It has changed since, and was left alone.");
      if (this.#definition.reversible) {
        checkpoint.before = { state: await stateOf(this.#env, server, this.#step) };
        this.#save();
      }
    }
    return this.#send();
  }

  /** A change that the server accepted has not failed just because a later read does. */
  async #send(): Promise<StepResult | Started> {
    try {
      return (await this.#definition.run(this.#context, this.#step.input)) ?? {};
    } catch (error) {
      const { accepted, refusedRead } = this.#latest;
      if (!(error instanceof ServerError) || error.fate !== "refused") throw error;
      if (!accepted || error.message !== refusedRead) throw error;
      throw new UnknownOutcome(`The server accepted a change, but then refused a read: ${error.message}`);
    }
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
        const awaited = error.service ? `${this.target.server}'s ${error.service}` : this.target.server;
        report(`${this.#definition.doing}: waiting for ${awaited} to answer`);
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

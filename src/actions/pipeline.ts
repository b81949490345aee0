import { setImmediate as nextTurn } from "node:timers/promises";
import { BorrowedPower } from "../servers/borrowed-power.js";
import { RoomLoans } from "../store/pipeline/room-loans.js";
import { ClockWatch } from "./approve/clock-watch.js";
import { fallDue, keepExpiriesInReach } from "./approve/deadlines.js";
import { BulkPause } from "./bulk-pause.js";
import { CrashGuard } from "./crash-guard.js";
import type { ReceiveEnv, Services } from "./env.js";
import { turnPage } from "./plan/answers/listings.js";
import { Dispatcher } from "./plan/dispatch.js";
import { screenWhatIsDue } from "./plan/secret-screen.js";
import { planned } from "./planned.js";
import { Intake } from "./receive/intake.js";
import { tendRoutines } from "./receive/routine-runs.js";
import { STOPPERS } from "./receive/stale-commands.js";
import { explain } from "./reply/failures.js";
import { fail } from "./reply/final-reply.js";
import { Runner } from "./run/runner.js";
import { isInterruption, Work } from "./work-in-hand.js";

/** Timers count elapsed time, so a long one would miss a jump of the clock or a suspended machine. */
const LONGEST_SLEEP_MS = 30_000;

/**
 * inbox → parse → authorize → plan → approve → run → outbox. The database holds all state: each turn looks at it and
 * starts whatever is due, which is also all that a restart has to do.
 */
export class Pipeline {
  readonly work: Work;
  readonly #env: ReceiveEnv;
  readonly #intake: Intake;
  readonly #dispatcher: Dispatcher;
  readonly #runner: Runner;
  readonly #crashGuard: CrashGuard;
  readonly #clockWatch: ClockWatch;
  /** The runs that an earlier start left unfinished, until they are taken up. */
  readonly #resumed: Set<number>;
  #timer: NodeJS.Timeout | undefined;
  #awake = false;
  #turns = 0;
  #started = false;

  constructor(services: Services) {
    const work = new Work(services.log);
    const bulkPause = new BulkPause();
    const env = { ...services, wake: () => this.wake() };
    const power = new BorrowedPower(new RoomLoans(services.store.db));
    const planEnv = { ...env, power, startedAt: services.now() };
    this.work = work;
    this.#env = env;
    this.#intake = new Intake(env, { work, turn: (...page) => turnPage(planEnv, ...page) });
    this.#dispatcher = new Dispatcher(planEnv, work, bulkPause);
    this.#crashGuard = new CrashGuard(env);
    this.#clockWatch = new ClockWatch(env);
    this.#resumed = new Set(services.store.actions.idsInState("running"));
    this.#runner = new Runner({ ...env, work, power }, bulkPause);
  }

  /** Call when the inbox has grown, and once at the start. */
  wake(): void {
    if (this.#awake) return;
    this.#awake = true;
    this.work.spawn(`turn ${this.#turns++}`, () =>
      this.#turn().catch((error: unknown) => {
        // An interrupted turn is tried again. After any other failure, the next event must still wake the pipeline.
        if (!isInterruption(error)) this.#awake = false;
        throw error;
      }),
    );
  }

  /** Lets calls in flight finish. Waits, bulk runs and server tasks are taken up at the next start. */
  async stop(timeoutMs: number): Promise<boolean> {
    const drained = await this.work.drain(timeoutMs);
    clearTimeout(this.#timer);
    this.#crashGuard.stop();
    return drained;
  }

  async #turn(): Promise<void> {
    const { store } = this.#env;
    const { work } = this;
    if (!this.#started) {
      store.db.transaction(() => this.#intake.lapse({ afterRestart: true }));
      this.#runner.start();
      this.#started = true;
    }
    // All of the inbox comes first: a command may be followed by its redaction, and a due plan by its cancellation.
    for (let taken = 1; !work.stopping && this.#intake.takeOne(); taken++) {
      if (taken % 50 === 0) await nextTurn();
    }
    if (work.stopping) return;
    // Ending that command wakes the pipeline again.
    if (!store.actions.anyReceived(STOPPERS)) this.#advance();
    this.#awake = false;
    for (const id of store.actions.idsInState("received")) work.spawn(`dispatch ${id}`, () => this.#dispatch(id));
    screenWhatIsDue(this.#env, work);
  }

  #dispatch(actionId: number): Promise<void> {
    const dispatch = (): Promise<void> => this.#dispatcher.dispatch(actionId);
    // To set a cancellation aside would let its plan run.
    if (STOPPERS.includes(this.#env.store.actions.require(actionId).command)) return dispatch();
    return this.#crashGuard.plan(actionId, dispatch);
  }

  /** Expires or starts what is due, runs what has started, and sleeps until the next deadline. */
  #advance(): void {
    const { store, now, room } = this.#env;
    keepExpiriesInReach(this.#env);
    this.#clockWatch.check();
    const due = store.actions.due(now());
    // A cancellation may be waiting in the part of the room that has not been read.
    const ready = due.filter(({ dueAt }) => room.isReadUpTo(dueAt ?? 0));
    for (const { id } of ready) {
      try {
        store.db.transaction(() => fallDue(this.#env, planned(store.actions.require(id))));
      } catch (error) {
        if (isInterruption(error)) throw error;
        fail(this.#env, id, explain(this.#env, id, error));
      }
    }
    for (const id of store.actions.idsInState("running")) this.work.spawn(`run ${id}`, () => this.#run(id));
    clearTimeout(this.#timer);
    const next = ready.length < due.length ? undefined : store.actions.nextDue();
    const soonest = Math.min(next ?? Number.POSITIVE_INFINITY, tendRoutines(this.#env) ?? Number.POSITIVE_INFINITY);
    if (!Number.isFinite(soonest)) return;
    this.#timer = setTimeout(() => this.wake(), Math.min(soonest - now(), LONGEST_SLEEP_MS));
  }

  async #run(actionId: number): Promise<void> {
    try {
      const run = (): Promise<void> => this.#runner.run(actionId);
      await (this.#resumed.delete(actionId) ? this.#crashGuard.resume(actionId, run) : run());
    } catch (error) {
      if (isInterruption(error)) throw error;
      fail(this.#env, actionId, explain(this.#env, actionId, error), { outcome: "unknown" });
    }
  }
}

/** No command can end the bot at every start: work is marked while in hand, and set aside if starts keep dying with it. */
import { setTimeout as sleep } from "node:timers/promises";
import { OneAtATime } from "../concurrency/queues.js";
import { isStorageFault } from "../store/database.js";
import type { ReplyEnv } from "./env.js";
import { fail } from "./reply/final-reply.js";

export const MAX_DEATHS = 2;
export const SET_ASIDE =
  "I went down twice with this in hand, so I set it aside in case it was the cause. Nothing was changed.";

/** A run is expected to meet restarts. It is suspect only if this many in a row die at once, with no target done. */
const MAX_RUN_DEATHS = 8;
const RUN_SURVIVED_MS = 2_000;
/** How long a new command lets those from before a crash go first. */
const PRECEDENCE_MS = 1_500;

export class CrashGuard {
  readonly #suspects = new OneAtATime();

  constructor(private readonly env: ReplyEnv) {}

  /** Commands that were in hand at a crash are taken one at a time, so that the next one blames no bystander. */
  async plan(actionId: number, dispatch: () => Promise<void>): Promise<void> {
    const { attempts } = this.env.store;
    const work = `action ${actionId}`;
    const attempt = async (): Promise<void> => {
      if (attempts.take(work) >= MAX_DEATHS) fail(this.env, actionId, { outcome: "failed", message: SET_ASIDE });
      else await dispatch();
      attempts.putDown(work);
    };
    if (attempts.deaths(work) > 0) return this.#suspects.run(attempt);
    if (this.#suspects.busy) {
      await Promise.race([this.#suspects.run(async () => {}), sleep(PRECEDENCE_MS, undefined, { ref: false })]);
    }
    return attempt();
  }

  /** For a run that an earlier start left unfinished. */
  async resume(id: number, run: () => Promise<void>): Promise<void> {
    const { attempts, targets } = this.env.store;
    const work = `run ${id} with ${targets.tally(id).waiting} to go`;
    if (attempts.take(work) >= MAX_RUN_DEATHS) {
      const message = `I went down ${MAX_RUN_DEATHS} times in a row on taking up #${id}, so I set it aside. Part of it may be done.`;
      fail(this.env, id, { outcome: "failed", message, instead: `job show ${id}` }, { outcome: "unknown" });
      return attempts.putDown(work);
    }
    const running = run();
    await Promise.race([running, sleep(RUN_SURVIVED_MS, undefined, { ref: false })]);
    this.#unlessDiskFails(() => attempts.putDown(work));
    return running;
  }

  /** Call when the bot stops in good order. */
  stop(): void {
    this.#unlessDiskFails(() => this.env.store.attempts.putAllDown());
  }

  #unlessDiskFails(write: () => void): void {
    try {
      write();
    } catch (error) {
      if (!isStorageFault(error)) throw error;
    }
  }
}

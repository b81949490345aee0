import { setImmediate as nextTurn } from "node:timers/promises";
import { KeyedQueue } from "../../concurrency/queues.js";
import type { Doc } from "../../render/doc.js";
import type { Target } from "../../store/records.js";
import type { BulkPause } from "../bulk-pause.js";
import type { RunEnv } from "../env.js";
import { planned } from "../planned.js";
import { Recheck } from "../rules/recheck.js";
import { Stopping } from "../work-in-hand.js";
import { giveBackAll, giveBackOverdue, recallForks } from "./give-back.js";
import { Outage } from "./outage.js";
import { Progress } from "./progress.js";
import { readBackAll } from "./read-back.js";
import { conclude } from "./result/conclude.js";
import type { Surroundings } from "./step-context.js";
import { runTarget } from "./target-run.js";

/** Takes a claimed plan through its targets: a few at a time on each server, and in order on each target. */
export class Runner {
  readonly #queue = new KeyedQueue();

  constructor(
    private readonly env: RunEnv,
    private readonly bulkPause: BulkPause,
  ) {}

  /** Call once, before any run. */
  start(): void {
    recallForks(this.env);
    giveBackOverdue(this.env);
  }

  async run(actionId: number): Promise<void> {
    const { env } = this;
    const action = planned(env.store.actions.require(actionId));
    if (action.state !== "running") return;
    const progress = new Progress(env, action);
    const workers = Object.keys(action.plan.servers).flatMap((server) => {
      const around: Surroundings = {
        env,
        action,
        outage: new Outage(),
        recheck: new Recheck(env),
        report: (...what) => progress.report(...what),
      };
      const queue = env.store.targets.of(actionId, { state: "waiting", server });
      const size = Math.min(action.plan.count, env.policy.settings.bulk.concurrency);
      return Array.from({ length: size }, () => this.#work(around, queue));
    });
    let powerKept: Doc;
    try {
      for (const result of await Promise.allSettled(workers)) if (result.status === "rejected") throw result.reason;
      powerKept = await giveBackAll(env, action, (doing) => progress.report(doing));
      await readBackAll(env, action);
    } finally {
      progress.stop();
    }
    await conclude(env, planned(env.store.actions.require(actionId)), powerKept);
  }

  async #work(around: Surroundings, queue: Iterable<Target>): Promise<void> {
    const { env, action } = around;
    let stopped = false;
    for (const target of queue) {
      if (action.plan.noun) await this.bulkPause.wait();
      if (action.plan.noun && env.work.stopping) throw new Stopping();
      const key = `${target.server} ${target.id}`;
      stopped ||= env.store.actions.require(action.id).stoppedBy !== null;
      if (stopped && target.checkpoints.length === 0 && !this.#queue.busy(key)) continue;
      if (!action.plan.noun && this.#queue.busy(key)) {
        const earlier = env.store.targets.claimsOn(target.server, target.id).find(({ state }) => state === "running");
        around.report(`Waiting for #${earlier?.actionId}, which is at work on the same target`);
      }
      await this.#queue.run(key, () => this.#inOrder(around, target));
      // Targets that fail without a request would otherwise keep every other command waiting.
      if (action.plan.noun) await nextTurn();
    }
  }

  /** First does whatever earlier actions still owe this target, even if a long bulk run has not reached it yet. */
  async #inOrder(around: Surroundings, { server, id }: Target): Promise<void> {
    const { env, action } = around;
    for (const claim of env.store.targets.claimsOn(server, id)) {
      if (claim.state !== "running" || (claim.runOrder ?? 0) > (action.runOrder ?? 0)) continue;
      const owner = claim.actionId === action.id ? action : planned(env.store.actions.require(claim.actionId));
      await runTarget({ ...around, action: owner }, claim.seq);
    }
  }
}

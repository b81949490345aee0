import { definitionOf, type StepContext } from "../../commands/kit/step.js";
import type { Observer } from "../../servers/calls/http.js";
import type { Step, Target } from "../../store/records.js";
import type { RunEnv } from "../env.js";
import type { Planned } from "../planned.js";
import { record } from "../reply/audit-trail.js";
import type { Recheck } from "../rules/recheck.js";
import { Stopping } from "../work-in-hand.js";
import type { Outage } from "./outage.js";

/** What the steps of one run on one server share. */
export interface Surroundings {
  env: RunEnv;
  action: Planned;
  outage: Outage;
  recheck: Recheck;
  /** Tells the progress message what is happening; `lasting` if it is likely to take a while. */
  report(doing: string, lasting?: boolean): void;
}

/** All that a step may use. Every call that it makes to its server passes the observer. */
export function stepContext(around: Surroundings, target: Target, step: Step, observer: Observer): StepContext {
  const { env, action } = around;
  const server = env.servers.get(target.server).observedBy(observer);
  return {
    server,
    servers: env.servers,
    routines: env.store.routines,
    action,
    now: env.now,
    key: `steward-${action.createdAt}-${action.id}-${target.seq}-${target.work.steps.indexOf(step)}`,
    shared: action.plan.shared,
    reason: action.plan.reason,
    record: (event, detail) => void record(env, action, event, { target: target.id, detail }),
    memo() {
      target.checkpoints[0] ??= {};
      target.checkpoints[0].memo ??= {};
      return target.checkpoints[0].memo;
    },
    progress(detail) {
      if (env.work.stopping) throw new Stopping();
      around.report(`${definitionOf(step).doing}: ${detail}`);
    },
    cancelled: () => env.store.actions.require(action.id).stoppedBy !== null,
    borrowPower: (roomId) => env.power.enter(server, roomId, action.id),
    mayFork: (roomId) => env.power.startForking(server, roomId, action.id),
  };
}

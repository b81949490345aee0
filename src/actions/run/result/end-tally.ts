import { count, moment } from "../../../render/units.js";
import type { End, Target } from "../../../store/records.js";
import type { RunEnv } from "../../env.js";
import type { Planned } from "../../planned.js";
import { inverseOf } from "../../rules/inverse.js";

/** What became of the end times of an action's targets, for its result. */
export class EndTally {
  #permanent = 0;
  #keptLater = 0;
  #madeEndless = 0;
  #replaced: End | undefined;

  constructor(private readonly action: Planned) {}

  add(target: Target): void {
    const { permanent, keptLaterEnd, replacedEnd } = target.checkpoints[0] ?? {};
    if (permanent) this.#permanent++;
    if (keptLaterEnd) this.#keptLater++;
    if (!replacedEnd) return;
    this.#replaced = replacedEnd;
    const hasEnd = target.work.lift ?? target.work.undoes?.end;
    if (!hasEnd && inverseOf(target)?.length === 0) this.#madeEndless++;
  }

  lines(env: RunEnv): (string | false)[] {
    const { id, plan } = this.action;
    const now = env.now();
    const lifts = env.store.actions.liftsMadeBy(id);
    const those = (n: number): string => (plan.noun ? count(n, plan.noun) : "It");
    const formerEnd = plan.noun ? undefined : this.#replaced?.at;
    const was = formerEnd === undefined ? "" : ` It was to end at ${moment(formerEnd, now)}.`;
    const shortens = (formerEnd ?? 0) > (lifts[0]?.dueAt ?? Number.POSITIVE_INFINITY);
    return [
      ...lifts.slice(0, 3).map((lift) => {
        const what = plan.lifts ? "try again" : lift.plan?.verb.toLowerCase();
        return `#${lift.id} will ${what} at ${moment(lift.dueAt ?? 0, now)}.`;
      }),
      lifts.length > 3 && `${count(lifts.length - 3, "later end")} will follow.`,
      shortens && `⚠️ This shortens it.${was}`,
      this.#madeEndless > 0 && `${plan.noun ? `For ${those(this.#madeEndless)} it` : "It"} now has no end.${was}`,
      this.#keptLater > 0 && `${those(this.#keptLater)} had a later end, which stays.`,
      this.#permanent > 0 &&
        `${those(this.#permanent)} already ${this.#permanent > 1 ? "were" : "was"} so with no time limit, and will stay so.`,
    ];
  }
}

import { markOf, titleOf, typed, where } from "../../commands/kit/replies/wording.js";
import { type Doc, facts } from "../../render/doc.js";
import { bar, number } from "../../render/units.js";
import { isStorageFault } from "../../store/database.js";
import type { RunEnv } from "../env.js";
import type { Planned } from "../planned.js";
import { isUnasked } from "../planned.js";
import { edit, say } from "../reply/messages.js";
import { approvedBy, closePrompt } from "../reply/prompt.js";

/** Work that ends sooner than this gets no progress message: its result says all. */
const QUIET_MS = 5_000;
/** Work that lasts this long is a job, and its prompt shows that the approval counted. */
const UNDER_WAY_MS = 1_500;

/** A running action's one progress message. It is edited only when it has changed, and less often as time passes. */
export class Progress {
  #doing = "Starting";
  #shown = "";
  #isJob = false;
  /** The latest report was of a wait, which explains a count that stands still. */
  #waits = false;
  #updates = 0;
  #timer: NodeJS.Timeout;
  readonly #underWay: NodeJS.Timeout;

  constructor(
    private readonly env: RunEnv,
    private readonly action: Planned,
  ) {
    this.#timer = setTimeout(() => this.#update(), QUIET_MS);
    this.#underWay = setTimeout(() => this.#becomeJob(), UNDER_WAY_MS);
  }

  report(doing: string, lasting = false): void {
    this.#doing = doing;
    this.#waits = lasting;
    if (lasting) this.#becomeJob();
  }

  stop(): void {
    clearTimeout(this.#timer);
    clearTimeout(this.#underWay);
  }

  #becomeJob(): void {
    const { env, action } = this;
    if (this.#isJob) return;
    this.#isJob = this.#write(() => {
      env.store.actions.update(action.id, { isJob: true });
      closePrompt(env, action, markOf("running"), `${approvedBy(env, action)} Running.`);
    });
  }

  /** False if the disk fails, which must not end the run. */
  #write(work: () => void): boolean {
    try {
      this.env.store.db.transaction(work);
      return true;
    } catch (error) {
      if (!isStorageFault(error)) throw error;
      return false;
    }
  }

  #doc(): Doc {
    const { id, plan } = this.action;
    const title = `⏳ #${id} ${titleOf(this.action)}${where(plan)}`;
    if (!plan.noun) return [title, `${this.#doing}…`];
    const { waiting, failed, unknown } = this.env.store.targets.tally(id);
    const handled = plan.count - waiting;
    const counts = facts(
      `${number(handled)} of ${number(plan.count)}`,
      failed + unknown > 0 && `${number(failed + unknown)} failed`,
    );
    return [
      title,
      `${bar(handled, plan.count)} ${counts}`,
      this.#waits && `${this.#doing}…`,
      ["To stop: ", typed(`cancel ${id}`)],
    ];
  }

  #update(): void {
    const { env, action } = this;
    // It may yet turn out to have had nothing to do.
    if (isUnasked(action) && !action.plan.noun) return;
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => this.#update(), Math.min(3_000 + 1_000 * this.#updates, 15_000));
    this.#write(() => {
      const doc = this.#doc();
      if (JSON.stringify(doc) === this.#shown) return;
      const { progressId } = env.store.actions.require(action.id);
      if (progressId === null) env.store.actions.update(action.id, { progressId: say(env, action, "progress", doc) });
      else edit(env, action, progressId, "progress", doc);
      this.#shown = JSON.stringify(doc);
      this.#updates++;
    });
  }
}

import { markOf, titleOf, typed, where } from "../../commands/kit/wording.js";
import { type Doc, facts } from "../../render/doc.js";
import { bar, number } from "../../render/units.js";
import { isStorageFault } from "../../store/database.js";
import type { RunEnv } from "../env.js";
import type { Planned } from "../planned.js";
import { edit, say } from "../reply/messages.js";
import { approvedBy, closePrompt } from "../reply/prompt.js";

/** Work that ends sooner than this gets no progress message: a send would only delay its result. */
const QUIET_MS = 1_500;

/** A running action's one progress message. It is edited only when it has changed, and less often as time passes. */
export class Progress {
  #doing = "Starting";
  #shown = "";
  #lasting = false;
  /** The latest report was of a wait, which explains a count that stands still. */
  #waits = false;
  #updates = 0;
  #timer: NodeJS.Timeout;

  constructor(
    private readonly env: RunEnv,
    private readonly action: Planned,
  ) {
    this.#timer = setTimeout(() => this.#update(), action.plan.count > 20 ? 0 : QUIET_MS);
  }

  report(doing: string, lasting = false): void {
    this.#doing = doing;
    this.#waits = lasting;
    if (!lasting || this.#lasting) return;
    this.#lasting = true;
    if (this.#updates === 0) this.#update();
  }

  stop(): void {
    clearTimeout(this.#timer);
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
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => this.#update(), Math.min(3_000 + 1_000 * this.#updates, 15_000));
    try {
      const doc = this.#doc();
      if (JSON.stringify(doc) === this.#shown) return;
      env.store.db.transaction(() => {
        const { progressId } = env.store.actions.require(action.id);
        if (progressId !== null) return edit(env, action, progressId, "progress", doc);
        env.store.actions.update(action.id, { progressId: say(env, action, "progress", doc), isJob: true });
        closePrompt(env, action, markOf("running"), `${approvedBy(env, action)} Running.`);
      });
      this.#shown = JSON.stringify(doc);
      this.#updates++;
    } catch (error) {
      if (!isStorageFault(error)) throw error;
    }
  }
}

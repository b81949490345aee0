import { facts } from "../../../render/doc.js";
import { count } from "../../../render/units.js";
import type { Target } from "../../../store/records.js";

/** What the steps of a bulk run counted, over all its targets. */
export class Totals {
  readonly #sums = new Map<string, { phrase: string; noun: string; amount: number; ids: Set<string> }>();

  add({ checkpoints }: Target): void {
    for (const { phrase, noun, of } of checkpoints.flatMap(({ counts = [] }) => counts)) {
      const key = `${noun} ${phrase}`;
      const sum = this.#sums.get(key) ?? { phrase, noun, amount: 0, ids: new Set() };
      this.#sums.set(key, sum);
      if (typeof of === "number") sum.amount += of;
      else for (const id of of) sum.ids.add(id);
    }
  }

  /** `Banned in 20 rooms · 200 messages redacted` */
  line(): string {
    const parts = [...this.#sums.values()].map(({ phrase, noun, amount, ids }) => {
      const total = amount + ids.size;
      return total > 0 && phrase.replace("{}", count(total, noun));
    });
    return facts(...parts);
  }
}

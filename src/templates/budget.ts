import { MAX_INCLUDES, MAX_NOTICE_BYTES, MAX_STEPS, TooLong } from "./limits.js";
import { TemplateProblem } from "./problem.js";

/** Their number says how much to make, so it is judged before they run. */
const SIZED_FILTERS = new Set(["center", "indent", "batch", "slice"]);
/** Going through this many characters or items costs a step. */
const STEP_SIZE = 100;

const endless = (): TemplateProblem =>
  new TemplateProblem("The template takes more than 10,000 steps for one notice. Check its loops and their values.");

function lengthOf(value: unknown): number {
  const length = (value as { length?: unknown } | null | undefined)?.length;
  return typeof length === "number" ? length : 0;
}

/** The arguments of `range` as numbers, if the list that they stand for may be made. */
export function checkRange(bounds: readonly unknown[]): number[] {
  const numbers = bounds.map(Number);
  const [start = 0, stop = 0, step] = numbers.length > 1 ? numbers : [0, ...numbers];
  const stride = step || 1;
  if (!((stop - start) / stride <= MAX_STEPS) || start + stride === start) throw endless();
  return numbers;
}

/** The work that one rendering of a template may do, whatever values it is given. */
export class Budget {
  #steps = 0;
  #includes = 0;

  loopOver<T>(items: T): T {
    this.#spend(1 + (lengthOf(items) || Object.keys(items ?? {}).length));
    return items;
  }

  call<T>(work: () => T): T {
    this.#spend(1);
    const result = work();
    this.#handle(result);
    return result;
  }

  filter<T>(name: string, args: readonly unknown[], work: () => T): T {
    for (const value of args) this.#handle(value);
    if (SIZED_FILTERS.has(name) && Number(args[1]) > 1_000) throw new TooLong();
    return this.call(work);
  }

  include(): void {
    // The first file to be loaded is the template itself.
    if (this.#includes++ <= MAX_INCLUDES) return;
    throw new TemplateProblem(`The template includes files more than ${MAX_INCLUDES} times. Does one include itself?`);
  }

  #handle(value: unknown): void {
    if (lengthOf(value) > MAX_NOTICE_BYTES) throw new TooLong();
    this.#spend(lengthOf(value) / STEP_SIZE);
  }

  #spend(steps: number): void {
    this.#steps += steps;
    if (this.#steps > MAX_STEPS) throw endless();
  }
}

/** Counts events by key over a sliding window. */
export class Throttle {
  readonly #times = new Map<string, number[]>();

  constructor(
    private readonly limit: number,
    private readonly windowMs: number,
  ) {}

  /** Whether an event at this time is within the limit. One that is not is not counted. */
  admits(key: string, at: number): boolean {
    const fresh = (time: number): boolean => at - time < this.windowMs;
    if (this.#times.size > 10_000) {
      for (const [other, times] of this.#times) if (!times.some(fresh)) this.#times.delete(other);
    }
    const times = (this.#times.get(key) ?? []).filter(fresh);
    if (times.length >= this.limit) return false;
    this.#times.set(key, [...times, at]);
    return true;
  }
}

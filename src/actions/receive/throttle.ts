interface Admitted {
  eventId: string;
  at: number;
}

/** Counts events by key over a sliding window. */
export class Throttle {
  readonly #admitted = new Map<string, Admitted[]>();

  constructor(
    private readonly limit: number,
    private readonly windowMs: number,
  ) {}

  /**
   * Whether an event at this time is within the limit. One that is not is not counted, and one that is handled again,
   * as it is while the disk fails, counts once.
   */
  admits(key: string, eventId: string, at: number): boolean {
    const fresh = (earlier: Admitted): boolean => at - earlier.at < this.windowMs;
    if (this.#admitted.size > 10_000) {
      for (const [other, events] of this.#admitted) if (!events.some(fresh)) this.#admitted.delete(other);
    }
    const others = (this.#admitted.get(key) ?? []).filter((earlier) => fresh(earlier) && earlier.eventId !== eventId);
    if (others.length >= this.limit) return false;
    this.#admitted.set(key, [...others, { eventId, at }]);
    return true;
  }
}

export interface Turn {
  /** Resolves when everyone who entered before has left. */
  ready: Promise<void>;
  leave(): void;
}

/** Queues by key: first come, first served within a key, and no waiting across keys. */
export class KeyedQueue {
  readonly #tails = new Map<string, Promise<void>>();

  enter(key: string): Turn {
    const ready = this.#tails.get(key) ?? Promise.resolve();
    let leave = (): void => {};
    const left = new Promise<void>((resolve) => {
      leave = resolve;
    });
    const tail: Promise<void> = Promise.all([ready, left]).then(() => {
      if (this.#tails.get(key) === tail) this.#tails.delete(key);
    });
    this.#tails.set(key, tail);
    return { ready, leave };
  }

  /** Runs `task` once every earlier one with this key has ended, however it ended. */
  async run<T>(key: string, task: () => Promise<T>): Promise<T> {
    const turn = this.enter(key);
    try {
      await turn.ready;
      return await task();
    } finally {
      turn.leave();
    }
  }

  busy(key: string): boolean {
    return this.#tails.has(key);
  }
}

/** A queue that needs no keys. */
export class OneAtATime {
  readonly #queue = new KeyedQueue();

  run<T>(task: () => Promise<T>): Promise<T> {
    return this.#queue.run("", task);
  }

  get busy(): boolean {
    return this.#queue.busy("");
  }
}

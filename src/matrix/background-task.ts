import type { Logger } from "pino";
import { MatrixProblem } from "./requests/problems.js";
import { backOff, isWorthLogging, mayPass, pause } from "./requests/retry.js";

/** Work that is asked for now and then. Runs never overlap, and one that meets a passing fault is made again. */
export class BackgroundTask {
  readonly #stopping = new AbortController();
  #running: Promise<void> | undefined;
  #asked = false;

  constructor(
    private readonly name: string,
    private readonly log: Logger,
    private readonly work: () => Promise<void>,
  ) {}

  ask(): void {
    this.#asked = true;
    this.#running ??= Promise.resolve().then(() => this.#run());
  }

  stop(): void {
    this.#stopping.abort();
  }

  async #run(): Promise<void> {
    const { signal } = this.#stopping;
    for (let failures = 0; this.#asked && !signal.aborted; ) {
      this.#asked = false;
      try {
        await this.work();
        failures = 0;
      } catch (error) {
        // The sync loop meets a problem with the account too, and ends the bot.
        if (signal.aborted || error instanceof MatrixProblem) break;
        failures++;
        if (isWorthLogging(failures)) this.log.warn({ err: error, task: this.name }, "background task failed");
        this.#asked ||= mayPass(error);
        await pause(backOff(failures, error), signal);
      }
    }
    this.#running = undefined;
  }
}

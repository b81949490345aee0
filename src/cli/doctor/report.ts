import { type Check, markOfCheck } from "../../servers/checks/check.js";
import { print } from "../options/options.js";
import { describeProblem } from "../problems.js";

/** Prints `doctor`'s findings a section at a time, and counts those that need a fix. */
export class Report {
  failures = 0;
  warnings = 0;

  print(title: string, checks: readonly Check[]): void {
    print(title);
    for (const check of checks) {
      // A server's words must not reach the terminal as control codes.
      print(`  ${markOfCheck(check)} ${check.text.replace(/\p{Cc}/gu, " ")}`);
      if (check.fix && (!check.ok || check.warning)) print(`    Fix: ${check.fix}`);
      if (!check.ok) this.failures++;
      else if (check.warning) this.warnings++;
    }
  }

  async examine(title: string, examine: () => Promise<Check[]>): Promise<void> {
    await this.open(title, examine, (checks) => checks);
  }

  /** Opens what later sections need, and checks it. A known problem becomes the section, and gives undefined. */
  async open<T>(title: string, open: () => T | Promise<T>, check: (opened: T) => Check[]): Promise<T | undefined> {
    try {
      const opened = await open();
      this.print(title, check(opened));
      return opened;
    } catch (error) {
      const text = describeProblem(error);
      if (!text) throw error;
      this.print(title, [{ ok: false, text }]);
      return undefined;
    }
  }
}

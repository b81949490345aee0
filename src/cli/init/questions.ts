import { createInterface } from "node:readline/promises";
import { Writable } from "node:stream";
import { ConfigError } from "../../config/problems.js";
import { MatrixProblem } from "../../matrix/requests/problems.js";
import { print } from "../options/options.js";

export interface Question<T> {
  /** The flag that would have answered it. */
  flag: string;
  text: string;
  hidden?: boolean;
  /** Throws a `ConfigError` or a `MatrixProblem` to have it asked again. */
  read(answer: string): T | Promise<T>;
}

/** Undefined once the input has ended, as by Ctrl-D or Ctrl-C. */
async function readLine(text: string, hidden: boolean): Promise<string | undefined> {
  const output = hidden ? new Writable({ write: (_chunk, _encoding, done) => done() }) : process.stdout;
  const terminal = createInterface({ input: process.stdin, output, terminal: true });
  // Only now is the terminal's own echo off.
  if (hidden) process.stdout.write(text);
  const ended = new Promise<undefined>((resolve) => terminal.once("close", () => resolve(undefined)));
  const answer = await Promise.race([terminal.question(text).catch(() => undefined), ended]);
  terminal.close();
  if (hidden) process.stdout.write("\n");
  return answer?.trim();
}

/** Asks on the terminal until the answer will do. */
export async function ask<T>({ flag, text, hidden = false, read }: Question<T>): Promise<T> {
  if (!process.stdin.isTTY) throw new ConfigError(`init needs ${flag}. See matrix-steward init --help.`);
  for (;;) {
    const answer = await readLine(text, hidden);
    if (answer === undefined) throw new ConfigError(`init needs ${flag}, and has stopped. Run it again at any time.`);
    try {
      if (answer) return await read(answer);
    } catch (error) {
      if (!(error instanceof ConfigError || error instanceof MatrixProblem)) throw error;
      print(`✖ ${error.message}`);
    }
  }
}

export function yesOrNo(answer: string): boolean {
  if (/^(y|yes|n|no)$/i.test(answer)) return /^y/i.test(answer);
  throw new ConfigError("Answer y or n.");
}

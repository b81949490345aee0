import { createInterface } from "node:readline";
import { Writable } from "node:stream";
import { text } from "node:stream/consumers";
import { ConfigError } from "../../config/problems.js";

/** On a terminal, readline turns the echo off and does its own, which goes nowhere. */
function readUnseen(question: string): Promise<string> {
  if (!process.stdin.isTTY) return text(process.stdin);
  const nowhere = new Writable({ write: (_chunk, _encoding, done) => done() });
  const terminal = createInterface({ input: process.stdin, output: nowhere, terminal: true, historySize: 0 });
  process.stderr.write(question);
  return new Promise<string>((resolve) => terminal.once("line", resolve).once("close", () => resolve(""))).finally(
    () => {
      terminal.close();
      process.stderr.write("\n");
    },
  );
}

const isOneLine = (text: string): boolean => /^.+$/.test(text);

export async function readSecret(what: string, whose: string, isValid = isOneLine): Promise<string> {
  const typed = (await readUnseen(`The ${what} of ${whose} (not shown): `)).trim();
  if (isValid(typed)) return typed;
  throw new ConfigError(`Standard input must hold the ${what} and nothing else. Nothing was changed.`);
}

import { spawn } from "node:child_process";
import { join } from "node:path";
import { createInterface } from "node:readline";
import type { Json, Session } from "../client.js";
import { ROOT } from "../paths.js";
import { nioPython } from "../python.js";

/** The Python process that holds one device's keys. Calls are answered in order, and it ends with its input. */
export interface NioDevice {
  call(name: string, ...args: unknown[]): Promise<Json>;
  close(): void;
}

/** Publishes keys for the session's device. matrix-nio is installed on first use. */
export async function startNioDevice({ url, userId, deviceId, accessToken }: Session): Promise<NioDevice> {
  const child = spawn(await nioPython(), [join(ROOT, "test/support/nio/device.py")]);
  let errors = "";
  let closed = false;
  const waiting: ((answer: Json) => void)[] = [];
  child.stdin.on("error", () => {});
  child.stderr.on("data", (text) => {
    errors = `${errors}${text}`.slice(-4000);
  });
  createInterface(child.stdout).on("line", (line) => waiting.shift()?.(JSON.parse(line)));
  child.on("close", () => {
    closed = true;
    for (const answer of waiting.splice(0)) answer({ error: `it has ended\n${errors}` });
  });

  async function call(name: string, ...args: unknown[]): Promise<Json> {
    if (closed) throw new Error(`matrix-nio has ended.\n${errors}`);
    child.stdin.write(`${JSON.stringify([name, args])}\n`);
    const { result, error } = await new Promise<Json>((resolve) => waiting.push(resolve));
    if (error) throw new Error(`matrix-nio, ${name}: ${error}`);
    return result;
  }
  await call("start", url, userId, deviceId, accessToken);
  return { call, close: () => void child.stdin.end() };
}

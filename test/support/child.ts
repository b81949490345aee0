import { type ChildProcess, type SpawnOptions, spawn } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import type { Socket } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";

/** Has a shell run `script` if this process dies, even by SIGKILL, before it calls the returned function. */
function whenOrphaned(script: string, argument: string): () => void {
  const watcher = spawn("sh", ["-c", `read line || { ${script}; }`, "sh", argument], {
    detached: true,
    stdio: ["pipe", "ignore", "ignore"],
  });
  watcher.unref();
  (watcher.stdin as Socket).on("error", () => {}).unref();
  return () => watcher.stdin.end("\n");
}

export interface Scratch {
  path: string;
  remove(): void;
}

/** A temporary folder that does not outlive this process. */
export function scratchFolder(name: string): Scratch {
  const path = mkdtempSync(join(tmpdir(), `steward-${name}-`));
  const release = whenOrphaned('sleep 1; rm -rf "$1"', path);
  return {
    path,
    remove() {
      rmSync(path, { recursive: true, force: true, maxRetries: 3 });
      release();
    },
  };
}

export interface Outcome {
  /** Null when a signal ended the process. */
  code: number | null;
  stdout: string;
  stderr: string;
  /** Both streams, in the order of arrival. */
  output: string;
}

export interface ChildOptions extends Pick<SpawnOptions, "cwd" | "env" | "uid" | "gid"> {
  /** All of its standard input. */
  input?: string;
  /** What it is sent if this process dies first. */
  orphanSignal?: "KILL" | "QUIT";
}

/** A process that does not outlive this one, with its output captured. */
export class Child {
  stdout = "";
  stderr = "";
  output = "";
  running = true;
  readonly exited: Promise<Outcome>;
  private readonly process: ChildProcess;

  constructor(command: string, args: string[], { input, orphanSignal = "KILL", ...options }: ChildOptions = {}) {
    this.process = spawn(command, args, options);
    const release = this.pid ? whenOrphaned(`kill -${orphanSignal} "$1"`, String(this.pid)) : undefined;
    this.process.stdin?.on("error", () => {}).end(input);
    this.process.stdout?.setEncoding("utf8").on("data", (text) => this.record("stdout", text));
    this.process.stderr?.setEncoding("utf8").on("data", (text) => this.record("stderr", text));
    this.process.on("error", (error) => this.record("stderr", `${error.message}\n`));
    this.exited = new Promise((resolve) => {
      this.process.on("close", (code) => {
        this.running = false;
        release?.();
        resolve({ code, stdout: this.stdout, stderr: this.stderr, output: this.output });
      });
    });
  }

  get pid(): number | undefined {
    return this.process.pid;
  }

  /** Sends the signal and waits for the exit. */
  end(signal: NodeJS.Signals): Promise<Outcome> {
    this.process.kill(signal);
    return this.exited;
  }

  private record(stream: "stdout" | "stderr", text: string): void {
    this[stream] += text;
    this.output += text;
  }
}

export function lastLines(text: string, count = 20): string {
  return text.trimEnd().split("\n").slice(-count).join("\n");
}

/** Runs a command to its end and returns its standard output. A failure throws, with the last of what it printed. */
export async function mustRun(command: string, args: string[], options?: ChildOptions): Promise<string> {
  const { code, stdout, output } = await new Child(command, args, options).exited;
  if (code !== 0) throw new Error(`${command} ${args.join(" ")} failed:\n${lastLines(output)}`);
  return stdout;
}

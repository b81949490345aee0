import { readFileSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { parse, stringify } from "yaml";
import { builtBinary } from "./build.js";
import { Child, lastLines, type Outcome } from "./child.js";
import type { Json } from "./client.js";
import { until } from "./until.js";

export interface CliOptions {
  /** The CLI's script. Default: this checkout's, built if need be. */
  binary?: string;
  cwd?: string;
  /** Added to the environment. */
  env?: NodeJS.ProcessEnv;
  /** Its standard input. */
  input?: string;
}

async function spawnCli(args: string[], { binary, env, ...options }: CliOptions): Promise<Child> {
  // A developer's own STEWARD_ACCESS_TOKEN must never reach a bot under test.
  const inherited = Object.entries(process.env).filter(([name]) => !name.startsWith("STEWARD_"));
  const script = binary ?? (await builtBinary());
  return new Child(process.execPath, [script, ...args], {
    ...options,
    env: { ...Object.fromEntries(inherited), ...env },
  });
}

/** Runs `matrix-steward ARGS` to its end. */
export async function runCli(args: string[], options: CliOptions = {}): Promise<Outcome> {
  return (await spawnCli(args, options)).exited;
}

function isMapping(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

function merge(base: unknown, overrides: unknown): unknown {
  if (!isMapping(base) || !isMapping(overrides)) return overrides;
  const merged = Object.entries(overrides).map(([key, value]) => [key, merge(base[key], value)]);
  return { ...base, ...Object.fromEntries(merged) };
}

/** One installation of the bot: a folder with its config and data, and the process that runs on it. */
export class Bot {
  readonly configPath: string;
  private readonly runs: Child[] = [];

  constructor(
    readonly folder: string,
    private readonly options: Pick<CliOptions, "binary" | "env"> = {},
  ) {
    this.configPath = join(folder, "steward.yaml");
  }

  /** The config file as it stands. */
  get config(): Json {
    return parse(readFileSync(this.configPath, "utf8"));
  }

  get dataDir(): string {
    return resolve(this.folder, this.config.dataDir ?? "data");
  }

  get running(): boolean {
    return this.runs.at(-1)?.running ?? false;
  }

  get pid(): number | undefined {
    return this.runs.at(-1)?.pid;
  }

  /** Merges into the config file, for the next start. Lists are replaced, and `undefined` removes a key. */
  configure(overrides: object): void {
    writeFileSync(this.configPath, stringify(merge(this.config, overrides)));
  }

  /** Runs a subcommand on this config, such as `bot.cli(["audit", "verify"])`. */
  cli(args: string[], options: CliOptions = {}): Promise<Outcome> {
    return runCli([...args, "--config", this.configPath], { cwd: this.folder, ...this.options, ...options });
  }

  /** Starts `run` without waiting for it to be ready. */
  async launch(): Promise<Child> {
    if (this.running) throw new Error("The bot is already running.");
    const run = await spawnCli(["run", "--config", this.configPath], { cwd: this.folder, ...this.options });
    this.runs.push(run);
    return run;
  }

  /** Starts `run` and waits until it is ready. */
  async start(): Promise<void> {
    const run = await this.launch();
    await until("the bot to be ready", () => {
      if (!run.running) throw new Error("The bot exited before it was ready.");
      return run.stdout.includes('"msg":"ready"');
    }).catch((error) => {
      throw new Error(`${error.message}\n${lastLines(run.output)}`);
    });
  }

  /** SIGKILL. */
  async kill(): Promise<Outcome | undefined> {
    return this.runs.at(-1)?.end("SIGKILL");
  }

  /** SIGTERM. */
  async stop(): Promise<Outcome | undefined> {
    return this.runs.at(-1)?.end("SIGTERM");
  }

  /** Waits for it to exit by itself. */
  async exited(): Promise<Outcome | undefined> {
    await until("the bot to exit", () => !this.running);
    return this.runs.at(-1)?.exited;
  }

  async restart(): Promise<void> {
    await this.stop();
    await this.start();
  }

  /** All that it has printed, over every start. */
  logs(): string {
    return this.runs.map((run) => run.output).join("");
  }

  /** Its complete JSON log lines, parsed. */
  logEntries(): Json[] {
    const lines = this.runs.flatMap((run) => run.stdout.split("\n").slice(0, -1));
    return lines.filter((line) => line.startsWith("{")).map((line) => JSON.parse(line));
  }
}

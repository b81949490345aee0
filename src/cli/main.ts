#!/usr/bin/env node
import { setFlagsFromString } from "node:v8";
import { ConfigError } from "../config/problems.js";
import { nearest } from "../language/refusal.js";
import { BadProxy } from "../network/proxy.js";
import { version } from "./version.js";

const USAGE = `matrix-steward: a chat-ops admin bot for Matrix homeservers

  init                   Set up the bot's account, the admin room and the config (see init --help)
  run                    Start the bot
  doctor                 Check the config, the login, the servers, the room and the data folder
  audit verify           Check that the audit record is unaltered
  audit export [--csv]   Print the audit record, as JSON lines unless --csv
  backup FILE            Copy the database, also while the bot runs
  server set-token SLUG  Store a registered server's admin token, read from standard input

  --config FILE          The config (default: steward.yaml)
  --version, --help

Exit codes: 0 fine, 1 failure, 2 bad usage or config.
`;

type Subcommand = (argv: string[]) => Promise<number>;

/** Loaded on demand: most need only a small part of the program. */
const SUBCOMMANDS = new Map<string, () => Promise<Subcommand>>([
  ["init", async () => (await import("./init.js")).init],
  ["run", async () => (await import("./run.js")).run],
  ["doctor", async () => (await import("./doctor.js")).doctor],
  ["audit", async () => (await import("./audit.js")).audit],
  ["backup", async () => (await import("./backup.js")).backup],
  ["server", async () => (await import("./set-token.js")).setToken],
]);

/** `--config F run` is as good as `run --config F`. */
function wordsBeforeCommand([first]: string[]): number {
  if (first === "--config") return 2;
  return first?.startsWith("--config=") ? 1 : 0;
}

async function main(argv: string[]): Promise<number> {
  const leading = wordsBeforeCommand(argv);
  const [name, ...rest] = [...argv.slice(leading), ...argv.slice(0, leading)];
  if (name === "--version" || name === "-v" || name === "version") {
    process.stdout.write(`${version}\n`);
    return 0;
  }
  if (name === "help" || (name !== "init" && (argv.includes("--help") || argv.includes("-h")))) {
    process.stdout.write(USAGE);
    return 0;
  }
  const load = SUBCOMMANDS.get(name ?? "");
  if (load) return (await load())(rest);
  if (!name) throw new ConfigError(USAGE);
  const guess = nearest(name, SUBCOMMANDS.keys());
  const hint = guess ? ` Did you mean ${guess}?` : "";
  throw new ConfigError(`There is no command “${name}”.${hint}\n\n${USAGE}`);
}

async function report(error: unknown): Promise<number> {
  const { describeProblem } = await import("./problems.js");
  process.stderr.write(`${describeProblem(error) ?? (error instanceof Error ? error.stack : error)}\n`);
  return error instanceof ConfigError || error instanceof BadProxy ? 2 : 1;
}

// A small young generation saves about 30 MB, for about 3 ms of collecting in each command.
setFlagsFromString("--semi-space-growth-factor=1");
// Otherwise the pages of a long list pile up as garbage: 70 MB more for an export of 100,000 users.
setFlagsFromString("--heap-growing-percent=20");
// The compiler's threads keep the memory of their largest job, so jobs are kept small. Over a long run that keeps
// memory level, and it costs about half a second in reading the largest CSV file.
setFlagsFromString("--no-turbo-inlining");
setFlagsFromString("--max-optimized-bytecode-size=1500");
// Whatever Steward writes may hold private data.
process.umask(0o077);
// A reader such as `head` may leave early.
process.stdout.on("error", (error: NodeJS.ErrnoException) => process.exit(error.code === "EPIPE" ? 0 : 1));
const code = await main(process.argv.slice(2)).catch(report);
process.stdout.write("", () => process.exit(code));

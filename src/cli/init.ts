import { existsSync } from "node:fs";
import { ConfigError } from "../config/problems.js";
import { resolvePath } from "../config/text-file.js";
import type { RoomState } from "../matrix/room/room-state.js";
import { useProxy } from "../network/proxy.js";
import { explainFailure } from "./init/failures.js";
import { parseFlags, USAGE } from "./init/flags.js";
import { completeRequest, type InitRequest, WrongAnswer } from "./init/request.js";
import { setUpFolder } from "./init/set-up.js";
import { print } from "./options/options.js";

function runCommand(config: string): string {
  if (config === "steward.yaml") return "matrix-steward run";
  const needsQuotes = !/^[\w./-]+$/.test(config);
  return `matrix-steward run --config ${needsQuotes ? JSON.stringify(config) : config}`;
}

/** `matrix-steward init`. Returns the exit code, and throws a `ConfigError` for bad usage. */
export async function init(argv: string[]): Promise<number> {
  const flags = parseFlags(argv);
  if (flags.help) {
    process.stdout.write(USAGE);
    return 0;
  }
  const configFile = resolvePath(flags.config);
  const start = runCommand(flags.config);
  if (existsSync(configFile)) {
    throw new ConfigError(
      `${configFile} already exists, so nothing was changed. Start the bot with \`${start}\`, ` +
        "or give --config a path in another folder.",
    );
  }
  if (flags["use-proxy"]) await useProxy(process.env);
  let request: InitRequest | undefined;
  let room: RoomState;
  try {
    request = await completeRequest(flags);
    room = await setUpFolder(flags, request, configFile);
  } catch (error) {
    const cause = error instanceof WrongAnswer ? error.cause : error;
    const problem = await explainFailure(cause, request);
    if (problem === undefined) throw cause;
    process.stderr.write(`${problem}\nThen run init again: it goes on from where it stopped.\n`);
    return 1;
  }
  print(`✔ Wrote ${configFile}\n\nNext: start the bot with \`${start}\`,`);
  print(`accept the invitation to “${room.name}” in your Matrix client, and type: !admin help`);
  return 0;
}

import { existsSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { pino } from "pino";
import { ConfigError } from "../config/problems.js";
import { HomeserverUnreachable, MatrixProblem, Rejection } from "../matrix/problems.js";
import { openSession, type Session } from "../matrix/session.js";
import { admitOperators, createAdminRoom, expectHomeserver, publishKeys } from "../matrix/setup.js";
import type { Bootstrap } from "../servers/bootstrap.js";
import { ServerError } from "../servers/errors.js";
import { domainOf } from "../servers/user-ids.js";
import { lockFolder } from "../store/folder-lock.js";
import { Store } from "../store/store.js";
import { keepToken, obtainToken } from "./init/account.js";
import { configText, writePrivate } from "./init/files.js";
import { completeRequest, type InitRequest, parseFlags, USAGE } from "./init/request.js";
import { print } from "./options.js";
import { BOOTSTRAPS } from "./servers.js";

const ROOM = "init.room";

async function checkOperators({ operators }: InitRequest, session: Session, server: Bootstrap): Promise<void> {
  for (const operator of operators) {
    if (operator === session.userId) {
      throw new ConfigError(`${operator} cannot be both the bot and an operator. The bot needs an account of its own.`);
    }
    // Whoever registered a mistyped name later would become an admin.
    const local = domainOf(operator) === domainOf(session.userId);
    if (local && !(await server.hasUser(operator, await session.accessToken()))) {
      throw new MatrixProblem(
        `The operator ${operator} has no active account. Check the spelling, or create it first.`,
      );
    }
  }
}

/** The room of an earlier attempt serves only the same bot and operators, so that nobody else keeps power in it. */
async function adminRoom(
  { operators, encrypted }: InitRequest,
  session: Session,
  { settings }: Store,
): Promise<string> {
  const madeFor = JSON.stringify([session.userId, operators.toSorted(), encrypted]);
  const earlier = settings.get<{ madeFor: string; roomId: string }>(ROOM);
  const roomId = earlier?.madeFor === madeFor ? earlier.roomId : await createAdminRoom(session, encrypted);
  settings.set(ROOM, { madeFor, roomId });
  await admitOperators(session, roomId, operators);
  return roomId;
}

/** Every step picks up what an earlier attempt left, and the config is written last. */
async function setUp(request: InitRequest, configFile: string, dataDir: string, store: Store): Promise<void> {
  const { homeserver, operators, encrypted } = request;
  const server = BOOTSTRAPS[request.kind](request.adminUrl ?? homeserver);
  const accessToken = await obtainToken(request, dataDir, store.settings, server);
  const log = pino({ level: "warn" }, { write: (line) => print(`⚠️ ${JSON.parse(line).msg}`) });
  const session = await openSession({ homeserver, credentials: { accessToken }, store, log });
  await server.prepareBot(session.userId, accessToken);
  await checkOperators(request, session, server);
  if (encrypted) await publishKeys({ session, store, log });
  keepToken(dataDir, accessToken);
  print(`✔ The bot is ${session.userId}, a server admin`);

  const roomId = await adminRoom(request, session, store);
  print(`✔ The admin room is ${roomId}, ${encrypted ? "encrypted" : "not encrypted"}`);
  print(`✔ Invited ${operators.join(", ")}`);
  writePrivate(
    configFile,
    configText(request, { userId: session.userId, roomId, hasPassword: "sharedSecret" in request.proof }),
  );
}

function explain(error: unknown): string | undefined {
  if (error instanceof ServerError) {
    const hidden = error.fate === "not-sent" || error.errcode === undefined || error.errcode === "M_UNRECOGNIZED";
    const misplaced = hidden && !/shared secret/.test(error.message);
    const fix = misplaced
      ? "Check --kind. If a proxy hides the admin API, give its address with --admin-url."
      : error.fix;
    return `${error.message} ${fix ?? ""}`.trim();
  }
  if (error instanceof Rejection) return `The homeserver refused: ${error.message}`;
  return error instanceof MatrixProblem || error instanceof HomeserverUnreachable ? error.message : undefined;
}

/** `matrix-steward init`. Returns the exit code, and throws a `ConfigError` for bad usage. */
export async function init(argv: string[]): Promise<number> {
  const flags = parseFlags(argv);
  if (flags.help) {
    process.stdout.write(USAGE);
    return 0;
  }
  const configFile = resolve(flags.config);
  const option =
    flags.config === "steward.yaml"
      ? ""
      : ` --config ${/^[\w./-]+$/.test(flags.config) ? flags.config : JSON.stringify(flags.config)}`;
  if (existsSync(configFile)) {
    throw new ConfigError(
      `${configFile} already exists, so nothing was changed. Start the bot with \`matrix-steward run${option}\`, ` +
        "or give --config a path in another folder.",
    );
  }
  const request = await completeRequest(flags);
  const dataDir = join(dirname(configFile), "data");
  try {
    await expectHomeserver(request.homeserver);
    const lock = lockFolder(dataDir);
    const store = new Store({ dataDir, sealKey: process.env.STEWARD_SEAL_KEY || undefined });
    await setUp(request, configFile, dataDir, store).finally(() => {
      store.db.close();
      lock.release();
    });
  } catch (error) {
    const problem = explain(error);
    if (problem === undefined) throw error;
    process.stderr.write(`${problem}\nThen run init again: it goes on from where it stopped.\n`);
    return 1;
  }
  print(`✔ Wrote ${configFile}\n\nNext: start the bot with \`matrix-steward run${option}\`,`);
  print("accept the invitation to “Server admin” in your Matrix client, and type: !admin help");
  return 0;
}

import { existsSync } from "node:fs";
import { dirname, join } from "node:path";
import { pino } from "pino";
import { ConfigError } from "../config/problems.js";
import { resolvePath } from "../config/text-file.js";
import { openSession, type Session } from "../matrix/login/session.js";
import { HomeserverUnreachable, MatrixProblem, Rejection } from "../matrix/requests/problems.js";
import { admitOperators, publishKeys } from "../matrix/setup.js";
import { useProxy } from "../network/proxy.js";
import { ServerError, Unavailable } from "../servers/errors.js";
import { type Bootstrap, SecretRefused } from "../servers/fleet/bootstrap.js";
import { unsupported } from "../servers/synapse/imitators.js";
import { domainOf } from "../servers/user-ids.js";
import { lockFolder } from "../store/folder-lock.js";
import { Store } from "../store/store.js";
import { keepToken, obtainToken, settleToken } from "./init/account.js";
import { setAvatar } from "./init/avatar.js";
import { adminRedirect } from "./init/discovery.js";
import { configText, writePrivate } from "./init/files.js";
import { type Flags, parseFlags, USAGE } from "./init/flags.js";
import { confirmMas, explainRefusedToken, MAS_SECRET_FILE } from "./init/mas.js";
import { askAgain, completeRequest, type InitRequest, WrongAnswer, wasAsked } from "./init/request.js";
import { obtainRoom } from "./init/room.js";
import { BOOTSTRAPS } from "./open-servers.js";
import { localSpelling } from "./options/misspelt-ids.js";
import { print } from "./options/options.js";

async function checkOperator(id: string, homeserver: string, session: Session, server: Bootstrap): Promise<void> {
  const wrong = (cause: Error): WrongAnswer => new WrongAnswer("operators", cause);
  if (id === session.userId) {
    throw wrong(new ConfigError(`${id} cannot be both the bot and an operator. The bot needs an account of its own.`));
  }
  const serverName = domainOf(session.userId);
  const local = localSpelling(id, serverName, homeserver);
  if (local === undefined) return;
  // Whoever registered a mistyped name later would become an admin.
  const token = await session.accessToken();
  const isLocal = domainOf(id) === serverName;
  if (isLocal && (await server.hasUser(id, token))) return;
  const meant = local !== id && (await server.hasUser(local, token));
  if (!isLocal && !meant) return;
  const fix = meant ? `Did you mean ${local}?` : "Check the spelling, or create it first.";
  throw wrong(new MatrixProblem(`The operator ${id} has no active account. ${fix}`));
}

/** For `catch`: a token that was given and is turned down is a wrong answer. */
function blameToken({ proof }: InitRequest, error: unknown): never {
  const turnedDown =
    error instanceof MatrixProblem || (error instanceof ServerError && error.errcode === "M_FORBIDDEN");
  throw turnedDown && "accessToken" in proof ? new WrongAnswer("proof", error) : error;
}

function explainNoAdmin(error: unknown, userId: string): unknown {
  if (!(error instanceof ServerError && error.errcode === "M_FORBIDDEN")) return error;
  return new MatrixProblem(
    `The token is ${userId}'s, who is not a server admin. Give the token of an admin account made for the bot.`,
  );
}

/** Every step picks up what an earlier attempt left, and the config is written last. */
async function setUp(request: InitRequest, configFile: string, dataDir: string, store: Store): Promise<void> {
  const { homeserver, operators, mas } = request;
  const { settings } = store;
  const server = BOOTSTRAPS[request.kind](request.adminUrl ?? homeserver);
  const imitator = await server.imitator?.();
  if (imitator) print(`⚠️ ${unsupported(imitator)}`);
  const accessToken = await obtainToken(request, dataDir, settings, server);
  const log = pino({ level: "warn" }, { write: (line) => print(`⚠️ ${JSON.parse(line).msg}`) });
  const blame = (error: unknown): never => blameToken(request, error);
  const session = await openSession({ homeserver, credentials: { accessToken }, store, log }).catch(blame);
  await server
    .prepareBot(session.userId, accessToken)
    .catch((error: unknown) => blame((mas ? explainRefusedToken : explainNoAdmin)(error, session.userId)));
  if (mas) await confirmMas(mas, { url: homeserver, serverName: domainOf(session.userId) });
  for (const id of operators) await checkOperator(id, homeserver, session, server);
  if (request.encrypted) await publishKeys({ session, store, log });
  keepToken(dataDir, settings, accessToken);
  print(`✔ The bot is ${session.userId}, a server admin`);

  await setAvatar(session);
  const { roomId, encrypted } = await obtainRoom(request, session, settings);
  if (encrypted && !request.encrypted) await publishKeys({ session, store, log });
  const state = `The admin room is ${roomId}, ${encrypted ? "encrypted" : "not encrypted"}`;
  print(encrypted === request.encrypted ? `✔ ${state}` : `⚠️ ${state}: the server makes every such room so`);
  await admitOperators(session, roomId, operators);
  print(`✔ Invited ${operators.join(", ")}`);
  if (mas?.credentials) writePrivate(join(dataDir, MAS_SECRET_FILE), `${mas.credentials.secret}\n`);
  const hasPassword = "sharedSecret" in request.proof;
  writePrivate(configFile, configText(request, { userId: session.userId, roomId, hasPassword }));
  settleToken(settings);
}

/** Sets up under the folder's lock. An answer that proves wrong is asked for again. */
async function setUpFolder(flags: Flags, first: InitRequest, configFile: string): Promise<void> {
  const dataDir = join(dirname(configFile), "data");
  const lock = lockFolder(dataDir);
  const store = new Store({ dataDir, sealKey: process.env.STEWARD_SEAL_KEY || undefined });
  const attempt = (request: InitRequest): Promise<void> =>
    setUp(request, configFile, dataDir, store).catch(async (error: unknown) => {
      if (!(error instanceof WrongAnswer && wasAsked(flags, error))) throw error;
      print(`✖ ${error.message}`);
      return attempt(await askAgain(request, error));
    });
  await attempt(first).finally(() => {
    store.db.close();
    lock.release();
  });
}

/** For an admin API that does not answer as one. */
function whereToLook({ adminUrl, homeserver, kind }: InitRequest): string {
  const listener = "the server's own listener, such as http://localhost:8008";
  const advice = adminUrl
    ? `No admin API answers at ${adminUrl}. --admin-url takes ${listener}.`
    : `A proxy probably hides the admin API at ${homeserver}. Add --admin-url with ${listener}.`;
  return `${advice}\nIf the server's kind is not ${kind}, give --kind.`;
}

async function fixFor(error: ServerError, request: InitRequest | undefined): Promise<string | undefined> {
  const { status = 0, errcode, fix } = error;
  if (!request || error instanceof SecretRefused || status === 407 || status >= 500) return fix;
  if (errcode === "M_EXCLUSIVE" || errcode === "M_INVALID_USERNAME") return "Choose another name with --bot-name.";
  if (status === 0)
    return (
      fix ??
      (error.fate === "uncertain"
        ? "If a proxy drops calls to the admin API, give its address with --admin-url."
        : undefined)
    );
  const redirect = status >= 300 && status < 400 && (await adminRedirect(request.adminUrl ?? request.homeserver));
  if (redirect) return redirect;
  const hidden = errcode === undefined || error.unrecognized;
  return hidden ? whereToLook(request) : fix;
}

async function explain(error: unknown, request: InitRequest | undefined): Promise<string | undefined> {
  if (error instanceof ServerError) {
    const fix = await fixFor(error, request);
    return `${error.message} ${fix ?? ""}`.trim();
  }
  if (error instanceof Rejection) return `The homeserver refused: ${error.message}`;
  return [MatrixProblem, HomeserverUnreachable, Unavailable].some((kind) => error instanceof kind) &&
    error instanceof Error
    ? error.message
    : undefined;
}

/** `matrix-steward init`. Returns the exit code, and throws a `ConfigError` for bad usage. */
export async function init(argv: string[]): Promise<number> {
  const flags = parseFlags(argv);
  if (flags.help) {
    process.stdout.write(USAGE);
    return 0;
  }
  const configFile = resolvePath(flags.config);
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
  if (flags["use-proxy"]) await useProxy(process.env);
  let request: InitRequest | undefined;
  try {
    request = await completeRequest(flags);
    await setUpFolder(flags, request, configFile);
  } catch (error) {
    const cause = error instanceof WrongAnswer ? error.cause : error;
    const problem = await explain(cause, request);
    if (problem === undefined) throw cause;
    process.stderr.write(`${problem}\nThen run init again: it goes on from where it stopped.\n`);
    return 1;
  }
  print(`✔ Wrote ${configFile}\n\nNext: start the bot with \`matrix-steward run${option}\`,`);
  print("accept the invitation to “Server admin” in your Matrix client, and type: !admin help");
  return 0;
}

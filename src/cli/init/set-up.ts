import { dirname, join } from "node:path";
import { type Logger, pino } from "pino";
import { ConfigError } from "../../config/problems.js";
import { openSession, type Session } from "../../matrix/login/session.js";
import { MatrixProblem } from "../../matrix/requests/problems.js";
import type { RoomState } from "../../matrix/room/room-state.js";
import { admitOperators, publishKeys } from "../../matrix/setup.js";
import { ServerError } from "../../servers/errors.js";
import type { Bootstrap } from "../../servers/fleet/bootstrap.js";
import { unsupported } from "../../servers/synapse/imitators.js";
import { domainOf } from "../../servers/user-ids.js";
import { lockFolder } from "../../store/folder-lock.js";
import { Store } from "../../store/store.js";
import { BOOTSTRAPS } from "../open-servers.js";
import { localSpelling } from "../options/misspelt-ids.js";
import { print } from "../options/options.js";
import { keepToken, obtainToken, settleToken } from "./account.js";
import { setAvatar } from "./avatar.js";
import { configText, writePrivate } from "./files.js";
import type { Flags } from "./flags.js";
import { confirmMas, explainRefusedToken, MAS_SECRET_FILE } from "./mas.js";
import { askAgain, type InitRequest, WrongAnswer, wasAsked } from "./request.js";
import { obtainRoom } from "./room.js";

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

/** One attempt at the set-up, in its data folder. */
interface Attempt {
  request: InitRequest;
  dataDir: string;
  store: Store;
  log: Logger;
}

async function setUpAccount({ request, dataDir, store, log }: Attempt): Promise<Session> {
  const { homeserver, operators, mas } = request;
  const server = BOOTSTRAPS[request.kind](request.adminUrl ?? homeserver);
  const imitator = await server.imitator?.();
  if (imitator) print(`⚠️ ${unsupported(imitator)}`);
  const accessToken = await obtainToken(request, dataDir, store.settings, server);
  const blame = (error: unknown): never => blameToken(request, error);
  const session = await openSession({ homeserver, credentials: { accessToken }, store, log }).catch(blame);
  const { userId } = session;
  const explainRefusal = mas ? explainRefusedToken : explainNoAdmin;
  await server.prepareBot(userId, accessToken).catch((error: unknown) => blame(explainRefusal(error, userId)));
  if (mas) await confirmMas(mas, { url: homeserver, serverName: domainOf(userId) });
  for (const id of operators) await checkOperator(id, homeserver, session, server);
  if (request.encrypted) await publishKeys({ session, store, log });
  keepToken(dataDir, store.settings, accessToken);
  print(`✔ The bot is ${userId}, a server admin`);
  await setAvatar(session);
  return session;
}

async function setUpRoom({ request, store, log }: Attempt, session: Session): Promise<RoomState> {
  const room = await obtainRoom(request, session, store.settings);
  const { roomId, encrypted } = room;
  if (encrypted && !request.encrypted) await publishKeys({ session, store, log });
  const state = `The admin room is ${roomId}, ${encrypted ? "encrypted" : "not encrypted"}`;
  print(encrypted === request.encrypted ? `✔ ${state}` : `⚠️ ${state}: the server makes every such room so`);
  await admitOperators(session, roomId, request.operators);
  print(`✔ Invited ${request.operators.join(", ")}`);
  return room;
}

/** Every step picks up what an earlier attempt left, and the config is written last. Returns the admin room. */
async function setUp(attempt: Attempt, configFile: string): Promise<RoomState> {
  const { request, dataDir, store } = attempt;
  const session = await setUpAccount(attempt);
  const room = await setUpRoom(attempt, session);
  const masSecret = request.mas?.credentials?.secret;
  if (masSecret) writePrivate(join(dataDir, MAS_SECRET_FILE), `${masSecret}\n`);
  const hasPassword = "sharedSecret" in request.proof;
  writePrivate(configFile, configText(request, { userId: session.userId, roomId: room.roomId, hasPassword }));
  settleToken(store.settings);
  return room;
}

/** Sets up under the folder's lock. An answer that proves wrong is asked for again. */
export async function setUpFolder(flags: Flags, first: InitRequest, configFile: string): Promise<RoomState> {
  const dataDir = join(dirname(configFile), "data");
  const lock = lockFolder(dataDir);
  const store = new Store({ dataDir, sealKey: process.env.STEWARD_SEAL_KEY || undefined });
  const log = pino({ level: "warn" }, { write: (line) => print(`⚠️ ${JSON.parse(line).msg}`) });
  const attempt = (request: InitRequest): Promise<RoomState> =>
    setUp({ request, dataDir, store, log }, configFile).catch(async (error: unknown) => {
      if (!(error instanceof WrongAnswer && wasAsked(flags, error))) throw error;
      print(`✖ ${error.message}`);
      return attempt(await askAgain(request, error));
    });
  return attempt(first).finally(() => {
    store.db.close();
    lock.release();
  });
}

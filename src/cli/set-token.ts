import { userInfo } from "node:os";
import { createInterface } from "node:readline";
import { Writable } from "node:stream";
import { text } from "node:stream/consumers";
import { ConfigError } from "../config/problems.js";
import { MatrixProblem } from "../matrix/problems.js";
import { logInForToken } from "../matrix/setup.js";
import { useProxy } from "../network/proxy.js";
import { examineAccess, looksLikeToken, vouchFor } from "../servers/access.js";
import { NameTaken } from "../servers/bootstrap.js";
import { firstFault } from "../servers/check.js";
import { Unavailable } from "../servers/errors.js";
import { reach } from "../servers/reach.js";
import { type Entry, Roster } from "../servers/roster.js";
import type { Store } from "../store/store.js";
import { openExistingStore, print, readOptions } from "./options.js";
import { BOOTSTRAPS } from "./servers.js";

const USAGE = "server set-token SLUG [--shared-secret]";
const LOCALPART = "steward";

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

/** Makes Steward an admin account, and returns its token. The password is derived, so a second run logs in again. */
async function enrol(store: Store, entry: Entry, sharedSecret: string): Promise<string> {
  // With no token, the examination gets as far as showing that this is the right kind of server.
  const { checks } = await examineAccess(reach(entry, () => undefined));
  if (checks.length < 3) throw new Unavailable(`The secret was not sent. ${firstFault(checks)}`);
  const server = BOOTSTRAPS[entry.kind](entry.url);
  const password = store.sealer.derive(`account on ${entry.serverName} at ${entry.url}`).toString("base64url");
  const given = await server.createAccount({ localpart: LOCALPART, password }, sharedSecret).catch((error: unknown) => {
    if (!(error instanceof NameTaken)) throw error;
  });
  const userId = `@${LOCALPART}:${entry.serverName}`;
  const token = given ?? (await logInForToken(entry.url, LOCALPART, password));
  if (!token) {
    throw new MatrixProblem(
      `Steward cannot log in as ${userId}: the account is someone else's, or password logins are off. Give an admin's access token instead.`,
    );
  }
  await server.promote?.(LOCALPART, sharedSecret);
  await server.prepareBot(await vouchFor(entry, token), token);
  return token;
}

function whoRunsThis(): string {
  try {
    return `cli:${userInfo().username}`;
  } catch {
    // A container may run under an ID that has no name.
    return "cli";
  }
}

/** Safe beside the running bot, which reads the token afresh for each call. */
export async function setToken(argv: string[]): Promise<number> {
  const { config, words, switches } = readOptions(argv, USAGE, { words: 2, switches: ["shared-secret"] });
  const [verb, slug = ""] = words.map((word) => word.toLowerCase());
  if (verb !== "set-token") throw new ConfigError(`Usage: matrix-steward ${USAGE} [--config FILE]`);
  if (config.useProxy) await useProxy(process.env);
  const store = openExistingStore(config);
  const roster = new Roster(store);
  const entry = roster.require(slug);
  const shared = switches.has("shared-secret");
  const what = shared ? "shared secret" : "admin token";
  const typed = (await readUnseen(`The ${what} of ${entry.serverName} at ${entry.url} (not shown): `)).trim();
  if (shared ? !/^.+$/.test(typed) : !looksLikeToken(typed)) {
    throw new ConfigError(`Standard input must hold the ${what} and nothing else. Nothing was changed.`);
  }

  const about = { actor: whoRunsThis(), command: "server set-token", server: slug };
  const title = `Replace the token of ${slug}`;
  const record = (event: string, status: string, detail: object): unknown =>
    store.audit.append({ ...about, event, at: Date.now(), target: slug, status, detail });
  try {
    if (shared) record("call", "sent", { note: `asks ${entry.url} for the admin account ${LOCALPART}` });
    const token = shared ? await enrol(store, entry, typed) : typed;
    const account = await vouchFor(entry, token);
    store.db.durably(() => {
      roster.setToken(entry, token, account);
      record("server.token.rotated", "done", { account, replaces: entry.account });
      record("finished", "done", { title });
    });
    print(`✔ ${slug} now uses a token of ${account}, a server admin.`);
  } catch (error) {
    if (error instanceof Error) record("finished", "refused", { title, note: error.message });
    throw error;
  }
  if (entry.status !== "active") print(`Next, in the admin room: !admin server enable ${slug}`);
  return 0;
}

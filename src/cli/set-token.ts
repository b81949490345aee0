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
import { MasClient } from "../servers/mas/client.js";
import type { MasCredentials } from "../servers/mas/credentials.js";
import { findMas } from "../servers/mas/discovery.js";
import { enrolBot, fitAccount } from "../servers/mas/enrol.js";
import { reach } from "../servers/reach.js";
import { type Entry, Roster } from "../servers/roster.js";
import type { Store } from "../store/store.js";
import { type GivenMas, MAS_OPTIONS, needsMasClient, readMasFlags, usesNoMas } from "./mas-flags.js";
import { openExistingStore, print, readOptions } from "./options.js";
import { BOOTSTRAPS } from "./servers.js";

const USAGE = "server set-token SLUG [--shared-secret | --mas-client-id ID [--mas-secret-file FILE] [--mas-url URL]]";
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

async function readSecret(what: string, whose: string, isValid: (text: string) => boolean): Promise<string> {
  const typed = (await readUnseen(`The ${what} of ${whose} (not shown): `)).trim();
  if (isValid(typed)) return typed;
  throw new ConfigError(`Standard input must hold the ${what} and nothing else. Nothing was changed.`);
}

const isOneLine = (text: string): boolean => /^.+$/.test(text);

/** With no token, the examination gets as far as showing that this is the right kind of server. */
async function requireRightKind(entry: Entry): Promise<void> {
  const { checks } = await examineAccess(reach(entry, () => undefined));
  if (checks.length < 3) throw new Unavailable(`The secret was not sent. ${firstFault(checks)}`);
}

/** What the flags leave out comes from `server add` or an earlier run, from the homeserver, and from standard input. */
async function masCredentialsFor(roster: Roster, entry: Entry, given: GivenMas): Promise<MasCredentials> {
  const known = roster.recall(entry.slug, "mas");
  const clientId = given.clientId ?? known?.clientId;
  if (!clientId) throw new ConfigError("Give --mas-client-id too.");
  await requireRightKind(entry);
  const publicUrl = await findMas(entry.url);
  if (!publicUrl) throw usesNoMas(entry.url);
  const url = given.url ?? known?.url ?? publicUrl;
  return {
    clientId,
    url,
    secret: given.secret ?? (await readSecret("client secret", `${clientId} at ${url}`, isOneLine)),
  };
}

/** Makes Steward an account through MAS, and returns its token. A token that the entry has is kept if it still works. */
async function enrolThroughMas(store: Store, roster: Roster, entry: Entry, mas: MasCredentials): Promise<string> {
  const client = new MasClient(mas, entry);
  try {
    await client.site();
    const present = roster.token(entry);
    if (present && (await examineAccess(reach(entry, () => present))).account) return present;
    const { userId, token } = await enrolBot(client, LOCALPART, store.settings);
    await BOOTSTRAPS[entry.kind](entry.url).prepareBot(await vouchFor(entry, token), token);
    await fitAccount(entry.url, { userId, token });
    return token;
  } catch (error) {
    if (!(error instanceof NameTaken)) throw error;
    throw new MatrixProblem(
      `@${LOCALPART}:${entry.serverName} is not an account that Steward made and can use. Give an admin's access token first, without the --mas flags, and then run this again.`,
    );
  } finally {
    await client.close();
  }
}

/** Makes Steward an admin account, and returns its token. The password is derived, so a second run logs in again. */
async function enrol(store: Store, entry: Entry, sharedSecret: string): Promise<string> {
  await requireRightKind(entry);
  const masUrl = entry.kind === "synapse" ? await findMas(entry.url) : undefined;
  if (masUrl) throw needsMasClient(masUrl);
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
  const { config, words, switches, values } = readOptions(argv, USAGE, {
    words: 2,
    switches: ["shared-secret"],
    flags: Object.keys(MAS_OPTIONS),
  });
  const [verb, slug = ""] = words.map((word) => word.toLowerCase());
  if (verb !== "set-token") throw new ConfigError(`Usage: matrix-steward ${USAGE} [--config FILE]`);
  if (config.useProxy) await useProxy(process.env);
  const store = openExistingStore(config);
  const roster = new Roster(store);
  const entry = roster.require(slug);
  const shared = switches.has("shared-secret");
  const givenMas = readMasFlags(values);
  if (shared && givenMas) throw new ConfigError("Give either --shared-secret or the --mas flags, not both.");
  const mas = givenMas && (await masCredentialsFor(roster, entry, givenMas));
  const [what, isValid] = shared ? ["shared secret", isOneLine] : ["admin token", looksLikeToken];
  const typed = mas ? "" : await readSecret(what, `${entry.serverName} at ${entry.url}`, isValid);
  const obtainToken = async (): Promise<string> => {
    if (mas) return enrolThroughMas(store, roster, entry, mas);
    return shared ? enrol(store, entry, typed) : typed;
  };

  const about = { actor: whoRunsThis(), command: "server set-token", server: slug };
  const title = `Replace the token of ${slug}`;
  const record = (event: string, status: string, detail: object): unknown =>
    store.audit.append({ ...about, event, at: Date.now(), target: slug, status, detail });
  try {
    if (shared || mas)
      record("call", "sent", { note: `asks ${mas?.url ?? entry.url} for the admin account ${LOCALPART}` });
    const token = await obtainToken();
    const account = await vouchFor(entry, token);
    store.db.durably(() => {
      roster.setToken(entry, token, account, mas);
      record("server.token.rotated", "done", { account, replaces: entry.account, masClient: mas?.clientId });
      record("finished", "done", { title });
    });
    print(`✔ ${slug} now uses a token of ${account}, a server admin.`);
    if (mas) print(`✔ MAS at ${mas.url} takes Steward as an admin.`);
  } catch (error) {
    if (error instanceof Error) record("finished", "refused", { title, note: error.message });
    throw error;
  }
  if (entry.status !== "active") print(`Next, in the admin room: !admin server enable ${slug}`);
  return 0;
}

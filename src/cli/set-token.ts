import { userInfo } from "node:os";
import { ConfigError } from "../config/problems.js";
import { useProxy } from "../network/proxy.js";
import { looksLikeToken, vouchFor } from "../servers/checks/access.js";
import { type Entry, Roster } from "../servers/fleet/roster.js";
import type { MasCredentials } from "../servers/mas/credentials.js";
import { findMas } from "../servers/mas/discovery.js";
import { type GivenMas, MAS_OPTIONS, readMasFlags, usesNoMas } from "./options/mas-flags.js";
import { type Options, openExistingStore, print, readOptions } from "./options/options.js";
import { enrolBySharedSecret, enrolThroughMas, LOCALPART, requireRightKind } from "./set-token/enrolment.js";
import { readSecret } from "./set-token/secret-input.js";

const USAGE = "server set-token SLUG [--shared-secret | --mas-client-id ID [--mas-secret-file FILE] [--mas-url URL]]";

type Proof = { token: string } | { sharedSecret: string } | { mas: MasCredentials };

/** What the flags leave out comes from `server add` or an earlier run, from the homeserver, and from standard input. */
async function masCredentialsFor(roster: Roster, entry: Entry, given: Partial<GivenMas>): Promise<MasCredentials> {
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
    secret: given.secret ?? (await readSecret("client secret", `${clientId} at ${url}`)),
  };
}

async function readProof(roster: Roster, entry: Entry, { switches, values }: Options): Promise<Proof> {
  const shared = switches.has("shared-secret");
  const given = readMasFlags(values);
  if (shared && given) throw new ConfigError("Give either --shared-secret or the --mas flags, not both.");
  if (given) return { mas: await masCredentialsFor(roster, entry, given) };
  const whose = `${entry.serverName} at ${entry.url}`;
  if (shared) return { sharedSecret: await readSecret("shared secret", whose) };
  const awaitsSecret = roster.recall(entry.slug, "mas") && !roster.masCredentials(entry);
  if (!awaitsSecret) return { token: await readSecret("admin token", whose, looksLikeToken) };
  const secret = await readSecret("MAS client secret", whose);
  const isMasToken = /^m[acp]t_\w+$/.test(secret);
  return isMasToken ? { token: secret } : { mas: await masCredentialsFor(roster, entry, { secret }) };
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
  const options = readOptions(argv, USAGE, {
    words: 2,
    switches: ["shared-secret"],
    flags: Object.keys(MAS_OPTIONS),
  });
  const { config, words } = options;
  const [verb, slug = ""] = words.map((word) => word.toLowerCase());
  if (verb !== "set-token") throw new ConfigError(`Usage: matrix-steward ${USAGE} [--config FILE]`);
  if (config.useProxy) await useProxy(process.env);
  const store = openExistingStore(config);
  const roster = new Roster(store);
  const entry = roster.require(slug);
  const proof = await readProof(roster, entry, options);
  const mas = "mas" in proof ? proof.mas : undefined;

  const about = { actor: whoRunsThis(), command: "server set-token", server: slug };
  const title = `Replace the token of ${slug}`;
  const record = (event: string, status: string, detail: object): unknown =>
    store.audit.append({ ...about, event, at: Date.now(), target: slug, status, detail });
  async function obtainToken(): Promise<string> {
    if ("token" in proof) return proof.token;
    record("call", "sent", { note: `asks ${mas?.url ?? entry.url} for the admin account ${LOCALPART}` });
    if ("mas" in proof) return enrolThroughMas(store, roster, entry, proof.mas);
    return enrolBySharedSecret(store, entry, proof.sharedSecret);
  }
  try {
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

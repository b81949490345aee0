import { statSync } from "node:fs";
import { join } from "node:path";
import { Policy } from "../actions/rules/policy.js";
import { checkClock } from "../commands/general/clock.js";
import type { Config } from "../config/schema.js";
import { checkRoom } from "../matrix/room/check-room.js";
import { useProxy } from "../network/proxy.js";
import { size } from "../render/units.js";
import { type Check, markOfCheck } from "../servers/checks/check.js";
import { MAIN } from "../servers/fleet/registry.js";
import { checkClient } from "../servers/mas/check.js";
import { MasClient } from "../servers/mas/client.js";
import { DATABASE_FILE, KEY_FILE, Store } from "../store/store.js";
import { observe, openRegistry } from "./open-servers.js";
import { refuseMisspeltIds, withoutAccount } from "./options/misspelt-ids.js";
import { print, readOptions } from "./options/options.js";
import { describeProblem } from "./problems.js";

function checkFolder({ dataDir }: Config, store: Store): Check[] {
  store.settings.set("doctor.ranAt", Date.now());
  const exposed = [DATABASE_FILE, KEY_FILE, "token", "mas-secret"]
    .map((name) => join(dataDir, name))
    .filter(
      (file) => process.platform !== "win32" && ((statSync(file, { throwIfNoEntry: false })?.mode ?? 0) & 0o077) !== 0,
    );
  return [
    { ok: true, text: `${dataDir} is writable, and the database opens` },
    {
      ok: store.lowDisk() === undefined,
      text: `${size(store.freeBytes())} free`,
      fix: "Free some space: no change runs unrecorded.",
    },
    ...exposed.map((file) => ({ ok: false, text: `Other users can read ${file}`, fix: `chmod 600 ${file}` })),
  ];
}

/** A misspelt slug would leave its operator with their general role on the server that was meant. */
function strayRoles({ operators }: Config, slugs: string[]): Check[] {
  return Object.entries(operators).flatMap(([userId, { servers }]) =>
    Object.keys(servers)
      .filter((slug) => !slugs.includes(slug))
      .map((slug) => ({
        ok: true,
        warning: true,
        text: `${userId} has a role on “${slug}”, which is not a registered server`,
        fix: `Check its spelling under operators. The servers are: ${slugs.join(", ")}.`,
      })),
  );
}

function unownedRole(userId: string): Check {
  return {
    ok: true,
    warning: true,
    text: `The operator ${userId} has no active account, and whoever gets that name gets the role`,
    fix: "Check its spelling under operators, or take it out.",
  };
}

export async function doctor(argv: string[]): Promise<number> {
  const { config } = readOptions(argv, "doctor");
  if (config.useProxy) await useProxy(process.env);
  let failures = 0;

  /** Prints a section, and returns its value unless it could not be checked at all. */
  async function section<T>(title: string, examine: () => Promise<[Check[], T]>): Promise<T | undefined> {
    const [checks, value] = await examine().catch((error: unknown): [Check[], undefined] => {
      const text = describeProblem(error);
      if (!text) throw error;
      return [[{ ok: false, text }], undefined];
    });
    print(title);
    for (const check of checks) {
      const fix = (!check.ok || check.warning) && check.fix;
      // A server's words must not reach the terminal as control codes.
      print(`  ${markOfCheck(check)} ${check.text.replace(/\p{Cc}/gu, " ")}${fix ? `\n    Fix: ${fix}` : ""}`);
    }
    failures += checks.filter(({ ok }) => !ok).length;
    return value;
  }

  const policy = new Policy(config);
  const operators = Object.keys(config.operators).filter((userId) => policy.isOperator(userId));
  const faults = config.faults.map((fault) => ({ ok: false, ...fault }));
  const valid = { ok: true, text: `Valid, with ${operators.length} operator${operators.length === 1 ? "" : "s"}` };
  await section("Config", async () => [faults.length > 0 ? faults : [valid], true]);
  const store = await section("Data folder", async () => {
    const opened = new Store(config);
    return [checkFolder(config, opened), opened];
  });
  const session =
    store &&
    (await section("Login", async () => {
      const opened = await observe(config, store);
      return [[{ ok: true, text: `Logged in to ${config.homeserver} as ${opened.userId}` }], opened];
    }));
  if (store && !session && config.mas) {
    // Synapse can check no token while its MAS is down.
    const mas = new MasClient(config.mas, { url: config.homeserver, serverName: undefined });
    await section("MAS", async () => [[await checkClient(mas).finally(() => mas.close())], true]);
  }
  if (store && session) {
    await refuseMisspeltIds(config, session);
    const servers = openRegistry(config, session, store);
    const diagnoses = servers.enabled().map(({ slug }) => ({ slug, pending: servers.diagnose(slug, Date.now()) }));
    await Promise.allSettled(diagnoses.map(({ pending }) => pending));
    for (const { slug, pending } of diagnoses)
      await section(`Server ${slug}`, async () => [(await pending).checks, true]);
    await Promise.all(servers.enabled().map(({ mas }) => mas?.close()));
    const clocks = (await Promise.all(servers.enabled().map(checkClock))).flatMap((check) => check ?? []);
    if (clocks.length > 0) await section("Clock", async () => [clocks, true]);
    const strays = strayRoles(config, [MAIN, ...servers.roster.all().map(({ slug }) => slug)]);
    const unowned = await withoutAccount(config, session, operators);
    const roles = [...strays, ...unowned.map(unownedRole)];
    if (roles.length > 0) await section("Roles", async () => [roles, true]);
    await section("Admin room", async () => [
      await checkRoom({ session, store, adminRoom: config.adminRoom, operators }),
      true,
    ]);
  }
  print(
    failures === 0 ? "\nAll is well." : `\n${failures} to fix${session ? "" : "; the remaining checks depend on it"}.`,
  );
  if (faults.length > 0) return 2;
  return failures === 0 ? 0 : 1;
}

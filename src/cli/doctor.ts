import { statSync } from "node:fs";
import { join } from "node:path";
import { Policy } from "../actions/rules/policy.js";
import { checkClock } from "../commands/general/clock.js";
import type { Config } from "../config/schema.js";
import { checkRoom } from "../matrix/room/check-room.js";
import { useProxy } from "../network/proxy.js";
import { count, size } from "../render/units.js";
import type { Check } from "../servers/checks/check.js";
import { MAIN, type Registry } from "../servers/fleet/registry.js";
import { checkClient } from "../servers/mas/check.js";
import { MasClient } from "../servers/mas/client.js";
import { DATABASE_FILE, KEY_FILE, Store } from "../store/store.js";
import { Report } from "./doctor/report.js";
import { observe, openRegistry } from "./open-servers.js";
import { refuseMisspeltIds, withoutAccount } from "./options/misspelt-ids.js";
import { print, readOptions } from "./options/options.js";

function isOpenToOthers(file: string): boolean {
  if (process.platform === "win32") return false;
  const mode = statSync(file, { throwIfNoEntry: false })?.mode ?? 0;
  return (mode & 0o077) !== 0;
}

function checkFolder({ dataDir }: Config, store: Store): Check[] {
  store.settings.set("doctor.ranAt", Date.now());
  const exposed = [DATABASE_FILE, KEY_FILE, "token", "mas-secret"]
    .map((name) => join(dataDir, name))
    .filter(isOpenToOthers);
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

function checkConfig({ faults }: Config, operators: readonly string[]): Check[] {
  if (faults.length > 0) return faults.map((fault) => ({ ok: false, ...fault }));
  return [{ ok: true, text: `Valid, with ${operators.length} operator${operators.length === 1 ? "" : "s"}` }];
}

/** All are asked at once, and reported in order. */
async function examineServers(report: Report, servers: Registry): Promise<void> {
  const diagnoses = servers.enabled().map(({ slug }) => ({ slug, pending: servers.diagnose(slug, Date.now()) }));
  await Promise.allSettled(diagnoses.map(({ pending }) => pending));
  for (const { slug, pending } of diagnoses) await report.examine(`Server ${slug}`, async () => (await pending).checks);
  await Promise.all(servers.enabled().map(({ mas }) => mas?.close()));
  const clocks = (await Promise.all(servers.enabled().map(checkClock))).flatMap((check) => check ?? []);
  if (clocks.length > 0) report.print("Clock", clocks);
}

/** Returns whether it got as far as the login, on which the later checks depend. */
async function examineAll(report: Report, config: Config): Promise<boolean> {
  const policy = new Policy(config);
  const operators = Object.keys(config.operators).filter((userId) => policy.isOperator(userId));
  report.print("Config", checkConfig(config, operators));
  const store = await report.open(
    "Data folder",
    () => new Store(config),
    (opened) => checkFolder(config, opened),
  );
  if (!store) return false;
  const session = await report.open(
    "Login",
    () => observe(config, store),
    ({ userId }) => [{ ok: true, text: `Logged in to ${config.homeserver} as ${userId}` }],
  );
  if (!session) {
    if (!config.mas) return false;
    // Synapse can check no token while its MAS is down.
    const mas = new MasClient(config.mas, { url: config.homeserver, serverName: undefined });
    await report.examine("MAS", async () => [await checkClient(mas).finally(() => mas.close())]);
    return false;
  }

  await refuseMisspeltIds(config, session);
  const servers = openRegistry(config, session, store);
  await examineServers(report, servers);
  const strays = strayRoles(config, [MAIN, ...servers.roster.all().map(({ slug }) => slug)]);
  const unowned = await withoutAccount(config, session, operators);
  const roles = [...strays, ...unowned.map(unownedRole)];
  if (roles.length > 0) report.print("Roles", roles);
  await report.examine("Admin room", () => checkRoom({ session, store, adminRoom: config.adminRoom, operators }));
  return true;
}

export async function doctor(argv: string[]): Promise<number> {
  const { config } = readOptions(argv, "doctor");
  if (config.useProxy) await useProxy(process.env);
  const report = new Report();
  const isComplete = await examineAll(report, config);
  if (report.failures === 0) {
    print(report.warnings === 0 ? "\nAll is well." : `\nSteward can run, with ${count(report.warnings, "warning")}.`);
    return 0;
  }
  print(`\n${report.failures} to fix${isComplete ? "" : "; the remaining checks depend on it"}.`);
  return config.faults.length > 0 ? 2 : 1;
}

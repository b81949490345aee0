import { statfsSync, statSync } from "node:fs";
import { join } from "node:path";
import type { Config } from "../config/schema.js";
import { checkRoom } from "../matrix/check-room.js";
import { size } from "../render/units.js";
import { type Check, diagnose } from "../servers/diagnostics.js";
import { DATABASE_FILE, KEY_FILE, Store } from "../store/store.js";
import { print, readOptions } from "./options.js";
import { describeProblem } from "./problems.js";
import { observe, openRegistry } from "./servers.js";

const LOW_DISK_BYTES = 50_000_000;

function checkFolder({ dataDir }: Config, store: Store): Check[] {
  store.settings.set("doctor.ranAt", Date.now());
  const { bavail, bsize } = statfsSync(dataDir);
  const exposed = [DATABASE_FILE, KEY_FILE, "token"]
    .map((name) => join(dataDir, name))
    .filter(
      (file) => process.platform !== "win32" && ((statSync(file, { throwIfNoEntry: false })?.mode ?? 0) & 0o077) !== 0,
    );
  return [
    { ok: true, text: `${dataDir} is writable, and the database opens` },
    {
      ok: bavail * bsize >= LOW_DISK_BYTES,
      text: `${size(bavail * bsize)} free`,
      fix: "Free some space: no change runs unrecorded.",
    },
    ...exposed.map((file) => ({ ok: false, text: `Other users can read ${file}`, fix: `chmod 600 ${file}` })),
  ];
}

export async function doctor(argv: string[]): Promise<number> {
  const { config } = readOptions(argv, "doctor");
  let failures = 0;

  /** Prints a section, and returns its value unless it could not be checked at all. */
  async function section<T>(title: string, examine: () => Promise<[Check[], T]>): Promise<T | undefined> {
    const [checks, value] = await examine().catch((error: unknown): [Check[], undefined] => {
      const text = describeProblem(error);
      if (!text) throw error;
      return [[{ ok: false, text }], undefined];
    });
    print(title);
    for (const { ok, text, fix } of checks)
      print(`  ${ok ? "✔" : "✖"} ${text}${!ok && fix ? `\n    Fix: ${fix}` : ""}`);
    failures += checks.filter(({ ok }) => !ok).length;
    return value;
  }

  const operators = Object.keys(config.operators);
  await section("Config", async () => [
    [{ ok: true, text: `Valid, with ${operators.length} operator${operators.length === 1 ? "" : "s"}` }],
    true,
  ]);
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
  if (store && session) {
    for (const server of openRegistry(config, session, store).enabled()) {
      await section(`Server ${server.slug}`, async () => [await diagnose(server), true]);
    }
    await section("Admin room", async () => [
      await checkRoom({ session, store, adminRoom: config.adminRoom, operators }),
      true,
    ]);
  }
  print(
    failures === 0 ? "\nAll is well." : `\n${failures} to fix${session ? "" : "; the remaining checks depend on it"}.`,
  );
  return failures === 0 ? 0 : 1;
}

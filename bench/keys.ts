import { execFileSync } from "node:child_process";
import { cpSync } from "node:fs";
import { cpus } from "node:os";
import { fileURLToPath } from "node:url";
import {
  DecryptionSettings,
  DeviceId,
  EncryptionSettings,
  initAsync,
  OlmMachine,
  RoomId,
  TrustRequirement,
  UserId,
} from "@matrix-org/matrix-sdk-crypto-wasm";
import { openMachine } from "../src/matrix/crypto/storage/machine.js";
import { Store } from "../src/store/store.js";
import { type Scratch, scratchFolder } from "../test/support/child.js";

// Measures the key store as room keys pile up. The sizes take turns, each time in a fresh process, so that other
// load on the machine falls on all of them alike.

const SIZES = [100, 1000, 10_000];
const ROUNDS = 7;
const SAMPLES = 100;
const [BOT, ALICE, ROOM] = ["@steward:example.test", "@alice:example.test", "!admin:example.test"];

interface Figures {
  saves: number[];
  decrypts: number[];
  open: number;
  memory: number;
}

/** Real Megolm keys, each with a message that it decrypts. */
async function makeKeys(): Promise<{ keys: object[]; events: string[] }> {
  await initAsync();
  const alice = await OlmMachine.initialize(new UserId(ALICE), new DeviceId("PHONE"));
  const events: string[] = [];
  for (let i = 0; i < SAMPLES; i++) {
    await alice.invalidateGroupSession(new RoomId(ROOM));
    await alice.shareRoomKey(new RoomId(ROOM), [], new EncryptionSettings());
    const content = JSON.parse(
      await alice.encryptRoomEvent(new RoomId(ROOM), "m.room.message", '{"body":"!admin help"}'),
    );
    events.push(
      JSON.stringify({ type: "m.room.encrypted", sender: ALICE, event_id: `$${i}`, origin_server_ts: i, content }),
    );
  }
  return { keys: JSON.parse(await alice.exportRoomKeys(() => true)), events };
}

async function timed(work: () => Promise<unknown>): Promise<number> {
  const start = performance.now();
  await work();
  return performance.now() - start;
}

function quantile(values: number[], share: number): number {
  return values.toSorted((a, b) => a - b)[Math.floor(values.length * share)] ?? Number.NaN;
}

function spread(times: number[]): string {
  return [0.5, 0.95].map((share) => quantile(times, share).toFixed(1)).join(" / ");
}

async function measure(dataDir: string): Promise<void> {
  const store = new Store({ dataDir });
  const { newKeys = [], oldEvents = [] } =
    store.settings.get<{ newKeys: object[]; oldEvents: string[] }>("bench") ?? {};
  const start = performance.now();
  const { machine, keys } = await openMachine(store, BOT, "BOT", true);
  const open = performance.now() - start;
  const memory = process.memoryUsage().rss / 2 ** 20;
  const [saves, decrypts]: [number[], number[]] = [[], []];
  for (const event of oldEvents) {
    const settings = new DecryptionSettings(TrustRequirement.Untrusted);
    decrypts.push(await timed(() => machine.decryptRoomEvent(event, new RoomId(ROOM), settings)));
  }
  await keys.save("durably");
  for (const key of newKeys) {
    await machine.importExportedRoomKeys(JSON.stringify([key]), () => {});
    saves.push(await timed(() => keys.save("durably")));
  }
  console.log(JSON.stringify({ saves, decrypts, open, memory } satisfies Figures));
}

async function fill(size: number, newKeys: object[]): Promise<Scratch> {
  const folder = scratchFolder("keys");
  const store = new Store({ dataDir: folder.path });
  const { machine, keys } = await openMachine(store, BOT, "BOT", false);
  const oldEvents: string[] = [];
  for (let stored = 0; stored < size; stored += SAMPLES) {
    const batch = await makeKeys();
    await machine.importExportedRoomKeys(JSON.stringify(batch.keys), () => {});
    await keys.save("transaction");
    oldEvents.push(...batch.events.slice(0, (SAMPLES * SAMPLES) / size));
  }
  store.settings.set("bench", { newKeys, oldEvents });
  keys.close();
  store.db.close();
  return folder;
}

function measureCopy(filled: Scratch): Figures {
  const copy = scratchFolder("keys");
  cpSync(filled.path, copy.path, { recursive: true });
  const output = execFileSync(process.execPath, [...process.execArgv, fileURLToPath(import.meta.url), copy.path]);
  copy.remove();
  return JSON.parse(`${output}`);
}

async function compare(): Promise<void> {
  const newKeys = (await makeKeys()).keys;
  const cases: { size: number; folder: Scratch; runs: Figures[] }[] = [];
  for (const size of SIZES) cases.push({ size, folder: await fill(size, newKeys), runs: [] });
  for (let round = 0; round < ROUNDS; round++) for (const { folder, runs } of cases) runs.push(measureCopy(folder));

  console.log(`${cpus().length} × ${cpus()[0]?.model}, Node ${process.version}. Times in ms, as median / p95.\n`);
  console.log("| Room keys | Save a new key | Decrypt with an old key | Open | Memory (MB) |\n|---|---|---|---|---|");
  for (const { size, folder, runs } of cases) {
    const spreads = (["saves", "decrypts"] as const).map((name) => spread(runs.flatMap((run) => run[name])));
    const medians = (["open", "memory"] as const).map((name) =>
      quantile(
        runs.map((run) => run[name]),
        0.5,
      ).toFixed(0),
    );
    console.log(`| ${[size.toLocaleString("en"), ...spreads, ...medians].join(" | ")} |`);
    folder.remove();
  }
}

await (process.argv[2] ? measure(process.argv[2]) : compare());

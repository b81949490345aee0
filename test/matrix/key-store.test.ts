import { DecryptionSettings, EncryptionSettings, RoomId, TrustRequirement } from "@matrix-org/matrix-sdk-crypto-wasm";
import { expect, onTestFinished, test } from "vitest";
import { rawDatabases } from "../../src/matrix/crypto/storage/indexed-db.js";
import { openMachine } from "../../src/matrix/crypto/storage/machine.js";
import { Store } from "../../src/store/store.js";
import { scratchFolder } from "../support/child.js";

const BOT = "@steward:example.test";
const room = () => new RoomId("!admin:example.test");

async function open(store: Store, restore = true) {
  const { machine, keys } = await openMachine(store, BOT, "BOT", restore);
  onTestFinished(() => keys.close());
  return {
    machine,
    save: () => keys.save("transaction"),
    /** An event under a key of its own. */
    async seal(body: string) {
      await machine.invalidateGroupSession(room());
      await machine.shareRoomKey(room(), [], new EncryptionSettings());
      const content = JSON.parse(await machine.encryptRoomEvent(room(), "m.room.message", JSON.stringify({ body })));
      return JSON.stringify({ type: "m.room.encrypted", sender: BOT, event_id: "$1", origin_server_ts: 1, content });
    },
    async read(event: string) {
      const opened = await machine.decryptRoomEvent(event, room(), new DecryptionSettings(TrustRequirement.Untrusted));
      return JSON.parse(opened.event).content.body;
    },
  };
}

function newStore(): Store {
  const folder = scratchFolder("keys");
  const store = new Store({ dataDir: folder.path });
  onTestFinished(() => {
    store.db.close();
    folder.remove();
  });
  return store;
}

test("a save writes as many rows with many keys as with few, and a start loads none of them", async () => {
  const store = newStore();
  const written = () => store.db.get<{ n: number }>("SELECT total_changes() AS n")?.n ?? 0;
  const first = await open(store, false);
  const events: string[] = [];
  const rows = new Set<number>();
  for (let i = 0; i < 30; i++) {
    const before = written();
    events.push(await first.seal(`${i}`));
    await first.save();
    rows.add(written() - before);
  }
  expect([...rows]).toEqual([2]);

  const second = await open(store);
  expect(second.machine.identityKeys.ed25519.toBase64()).toBe(first.machine.identityKeys.ed25519.toBase64());
  expect((await second.machine.roomKeyCounts()).total).toBe(0);
  expect(await Promise.all(events.map(second.read))).toEqual(events.map((_, i) => `${i}`));
});

test("the engine's finished transactions do not pile up in memory", async () => {
  const first = await open(newStore(), false);
  await first.seal("one");
  await first.save();
  const kept = [...rawDatabases().values()].flatMap(({ transactions }) => transactions);
  expect(kept.filter(({ _state }) => _state === "finished")).toHaveLength(0);
});

test("what a failed save did not write goes with the next", async () => {
  const store = newStore();
  const first = await open(store, false);
  const event = await first.seal("kept");
  store.db.run("PRAGMA query_only = ON");
  await expect(first.save()).rejects.toThrow(/readonly/);
  store.db.run("PRAGMA query_only = OFF");
  await first.save();
  expect(await (await open(store)).read(event)).toBe("kept");
});

test("another version of the engine sees every key, so that it can migrate them", async () => {
  const store = newStore();
  const first = await open(store, false);
  const event = await first.seal("old");
  await first.save();
  store.settings.set("matrix.keys.layout", { ...store.settings.get<object>("matrix.keys.layout"), engineVersion: "0" });
  expect((await (await open(store)).machine.roomKeyCounts()).total).toBe(1);
  expect(await (await open(store)).read(event)).toBe("old");
});

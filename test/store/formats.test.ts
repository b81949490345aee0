import { createHash } from "node:crypto";
import { cpSync, readdirSync, readFileSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { DecryptionSettings, RoomId, TrustRequirement } from "@matrix-org/matrix-sdk-crypto-wasm";
import { pino } from "pino";
import { describe, expect, onTestFinished, test } from "vitest";
import { Pipeline } from "../../src/actions/pipeline.js";
import { Policy } from "../../src/actions/rules/policy.js";
import { Vocabulary } from "../../src/commands/kit/vocabulary.js";
import { commands } from "../../src/commands/registry.js";
import { configSchema } from "../../src/config/schema.js";
import { storedDevice } from "../../src/matrix/crypto/device.js";
import { openMachine } from "../../src/matrix/crypto/storage/machine.js";
import { AdminHttp } from "../../src/servers/calls/http.js";
import { Registry } from "../../src/servers/fleet/registry.js";
import { Roster } from "../../src/servers/fleet/roster.js";
import { Server } from "../../src/servers/server.js";
import { migrations } from "../../src/store/migrations/index.js";
import { Store } from "../../src/store/store.js";
import { scratchFolder } from "../support/child.js";
import { listen } from "../support/loopback.js";

const FIXTURES = join(import.meta.dirname, "fixtures");
const formats = readdirSync(FIXTURES).filter((name) => name.startsWith("format-"));

/** The Synapse that knew the fixture's users and task is gone. This stands in for it, and notes each change. */
async function standIn(task: string) {
  const changes = [];
  const statuses = ["active", "complete"];
  const locked = new Set(["@frank:example.test", "@grace:example.test"]);
  const closed = new Map();
  const server = createServer(async (request, response) => {
    const path = decodeURIComponent(request.url).replace("/_synapse/admin", "");
    const body = await text(request);
    if (request.method !== "GET") changes.push([`${request.method} ${path}`, JSON.parse(body)]);
    const isPoll = path === `/v2/rooms/delete_status/${task}`;
    if (path === "/v1/server_version") return void response.end(JSON.stringify({ server_version: "1.163.2" }));
    const name = path.split("/").at(-1);
    if (path.startsWith("/v1/deactivate/")) {
      closed.set(name, { deactivated: true, erased: JSON.parse(body).erase });
      return void response.end('{"id_server_unbind_result":"success"}');
    }
    if (body.includes('"locked":true')) locked.add(name);
    if (body.includes('"locked":false')) locked.delete(name);
    response.end(
      JSON.stringify(isPoll ? { status: statuses.shift() } : { name, locked: locked.has(name), ...closed.get(name) }),
    );
  });
  onTestFinished(() => void server.close().closeAllConnections());
  return { changes, statuses, url: `http://127.0.0.1:${await listen(server)}` };
}

function takeOutbox({ outbox }: Store) {
  const items = [];
  for (let next = outbox.next([], false); next; next = outbox.next([], false)) {
    items.push(next.item);
    outbox.finish(next.id);
  }
  return items;
}

test("today's format has a fixture", () => {
  expect(formats, "run: npx tsx scripts/format-fixture.ts").toContain(`format-${migrations.length}`);
});

describe.each(formats)("%s", (format) => {
  const facts = JSON.parse(readFileSync(join(FIXTURES, format, "facts.json"), "utf8"));
  const { botId, roomId, operator } = facts;

  function openCopy(): Store {
    const folder = scratchFolder("format");
    cpSync(join(FIXTURES, format), folder.path, { recursive: true });
    const store = new Store({ dataDir: folder.path });
    onTestFinished(() => {
      store.db.close();
      folder.remove();
    });
    return store;
  }

  /** Today's pipeline on a copy, with its clock at the moment of the kill. */
  async function resume() {
    const store = openCopy();
    const { url, changes, statuses } = await standIn(facts.job.task);
    const identity = { slug: "main", kind: "synapse", serverName: "example.test", publicUrl: url, ownUserId: botId };
    let now = facts.madeAt;
    const pipeline = new Pipeline({
      store,
      servers: new Registry(new Server(identity, new AdminHttp(url, { accessToken: async () => "token" })), store),
      policy: new Policy(
        configSchema.parse({ homeserver: url, adminRoom: roomId, operators: { [operator]: "admin" } }),
      ),
      room: { botId, roomId, encrypted: true, isReadUpTo: () => true },
      vocabulary: new Vocabulary(commands),
      settings: {},
      log: pino({ level: "silent" }),
      now: () => now,
    });
    onTestFinished(async () => void (await pipeline.stop(1_000)));
    pipeline.wake();
    return {
      store,
      changes,
      statuses,
      done: ({ action }) => expect.poll(() => store.actions.require(action).state).toBe("done"),
      approve({ prompt }) {
        const envelope = { eventId: "$vote", roomId, sender: operator, sentAt: now, receivedAt: now, age: 0 };
        store.inbox.add({ ...envelope, type: "reaction", target: prompt, key: "✅" });
        pipeline.wake();
      },
      command(body: string) {
        const envelope = { eventId: "$command", roomId, sender: operator, sentAt: now, receivedAt: now, age: 0 };
        store.inbox.add({ ...envelope, type: "message", body, encrypted: true });
        pipeline.wake();
      },
      pass(ms: number) {
        now += ms;
        pipeline.wake();
      },
    };
  }

  test("the migrations that made it have not been edited", () => {
    const hashes = migrations.map((sql) => createHash("sha256").update(sql).digest("hex"));
    expect(hashes.slice(0, facts.migrations.length), "add a migration instead").toEqual(facts.migrations);
  });

  test("the running job is polled to its end, and nothing else is sent", async () => {
    const { store, done, changes, statuses } = await resume();
    await done(facts.job);
    expect(statuses).toEqual([]);
    expect(changes).toEqual([]);
    const results = takeOutbox(store).filter(({ tag }) => tag?.action === facts.job.action && tag.kind === "result");
    expect(results.map((item) => item.text.body)).toEqual([expect.stringContaining(`Approved by ${operator}`)]);
  });

  test("a ✅ on the pending plan's prompt runs it", async () => {
    const { approve, done, changes } = await resume();
    approve(facts.pending);
    await done(facts.pending);
    expect(changes).toEqual([["POST /v1/deactivate/@bob:example.test", { erase: true }]]);
  });

  test("a plan's sealed secret reaches the server", async () => {
    const { approve, done, changes } = await resume();
    approve(facts.sealed);
    await done(facts.sealed);
    const body = { new_password: facts.sealed.password, logout_devices: true };
    expect(changes).toEqual([["POST /v1/reset_password/@carol:example.test", body]]);
    expect(readFileSync(join(FIXTURES, format, "steward.db"), "latin1")).not.toContain(facts.sealed.password);
  });

  test("in an hour the scheduled plan runs, and the pending ones have expired", async () => {
    const { store, pass, done, changes } = await resume();
    pass(3_600_000);
    await done(facts.scheduled);
    expect(changes).toEqual([["PUT /v2/users/@dave:example.test", { locked: true }]]);
    expect(store.actions.require(facts.pending.action).state).toBe("expired");
  });

  if (facts.timedLock) {
    test("in two hours the timed lock is lifted", async () => {
      const { pass, done, changes } = await resume();
      pass(3_600_000);
      await done(facts.scheduled);
      expect(changes).toHaveLength(1);
      pass(3_600_000);
      await expect.poll(() => changes.slice(1)).toEqual([["PUT /v2/users/@frank:example.test", { locked: false }]]);
    });

    test("an action that had finished can be undone", async () => {
      const { command, changes } = await resume();
      command(`!admin undo ${facts.finished.action}`);
      await expect.poll(() => changes).toEqual([["PUT /v2/users/@grace:example.test", { locked: false }]]);
    });
  }

  test("the audit chain verifies, and goes on from where it was", async () => {
    expect(await openCopy().auditCheck.verify([facts.auditHead])).toMatchObject({ ok: true, head: facts.auditHead });
    const { store, done } = await resume();
    await done(facts.job);
    const verdict = await store.auditCheck.verify([facts.auditHead]);
    expect(verdict).toMatchObject({ ok: true, witnessed: facts.auditHead.seq });
    expect(verdict.rows).toBeGreaterThan(facts.auditHead.seq);
  });

  test("the unsent secret and result are next in the outbox", () => {
    const { command, password } = facts.unsent;
    expect(takeOutbox(openCopy()).filter(({ tag }) => tag?.command === command)).toMatchObject([
      { type: "secret", userId: operator, text: { body: expect.stringContaining(password) } },
      { type: "message", roomId, tag: { kind: "result" }, text: { body: expect.stringContaining("@erin:") } },
    ]);
  });

  test("the registered server is enabled, with its token", () => {
    const roster = new Roster(openCopy());
    const entry = roster.requireEnabled(facts.server.slug);
    expect(entry.serverName).toBe(facts.server.serverName);
    expect(roster.token(entry)).toBe(facts.server.token);
  });

  test("the device has the key that it published, and can read an old command", async () => {
    const store = openCopy();
    const { deviceId, ed25519 } = facts.device;
    expect(storedDevice({ userId: botId, deviceId }, store)?.ed25519).toBe(ed25519);
    const { machine, keys } = await openMachine(store, botId, deviceId, true);
    onTestFinished(() => keys.close());
    expect(machine.identityKeys.ed25519.toBase64()).toBe(ed25519);
    expect((await machine.crossSigningStatus()).hasSelfSigning).toBe(true);
    const settings = new DecryptionSettings(TrustRequirement.Untrusted);
    const opened = await machine.decryptRoomEvent(JSON.stringify(facts.encrypted.event), new RoomId(roomId), settings);
    expect(JSON.parse(opened.event).content.body).toBe(facts.encrypted.body);
  });
});

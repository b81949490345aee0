import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { type Client, V3 } from "../support/client.js";
import { delegateToMas } from "../support/mas.js";
import { faults } from "../support/proxy.js";
import { useWorld } from "../support/use-world.js";

const world = useWorld({ proxy: true, start: false });
const CHANGES = /^(POST|PUT|DELETE) \/_synapse/;
let bob: Client;
let carol: Client;
beforeAll(async () => {
  bob = await world.synapse.register("bob");
  carol = await world.synapse.register("carol");
});

const replaceMasterKey = (key: string, user = bob) =>
  user.attempt("POST", `${V3}/keys/device_signing/upload`, {
    master_key: { user_id: user.userId, usage: ["master"], keys: { [`ed25519:${key}`]: key } },
  });

describe("a Synapse that says it is 1.120", () => {
  beforeAll(async () => {
    world.proxy.on("/server_version", faults.reply(200, { server_version: "1.120.2" }));
    await world.bot.start();
  });
  afterAll(() => world.bot.kill());

  test.each([
    ["suspend bob", "1.122"],
    ["user activity bob", "1.122"],
    ["user redact bob --use-admin", "1.135"],
    ["user rooms bob --all", "1.145"],
    ["user redact bob --before 1d", "1.157"],
  ])("%s needs Synapse %s", async (command, version) => {
    expect((await world.alice.ask(`!admin ${command}`)).body).toContain(`needs Synapse ${version}`);
    expect(world.proxy.calls(CHANGES)).toEqual([]);
  });

  test("a route that is missing all the same gives the version, not a 404", async () => {
    world.proxy.once("/experimental_features/", faults.reply(404, { errcode: "M_UNRECOGNIZED", error: "No" }));
    expect((await world.alice.ask("!admin user features bob")).body).toContain("needs Synapse 1.83");
  });

  test("allow-key-reset needs keys to reset, and says that only MAS heeds it", async () => {
    const allow = async () => (await world.alice.confirm("!admin user allow-key-reset bob")).done.body;
    expect(await allow()).toContain("no cross-signing keys");
    await replaceMasterKey("A".repeat(43));
    expect(await allow()).toContain("still asks for their password");
    expect((await replaceMasterKey("E".repeat(43))).status).toBe(401);
  });

  test("redacts where it can, and says that rooms left were out of reach", async () => {
    const { alice, synapse } = world;
    const roomId = await bob.join(await synapse.admin.createRoom());
    const eventId = await bob.send(roomId, "spam");
    const { done } = await alice.confirm("!admin user redact bob");
    expect(done.body).toMatch(/not fully.*had left needs Synapse 1.145/s);
    expect((await synapse.admin.event(roomId, eventId)).content).toEqual({});
  });
});

describe("a Synapse that delegates to MAS", () => {
  let mas: Awaited<ReturnType<typeof delegateToMas>>;
  beforeAll(async () => {
    mas = await delegateToMas(world.synapse);
    world.proxy.reset();
    await world.bot.start();
  });
  afterAll(() => mas?.stop());

  test("refuses what MAS owns, before any prompt or call", async () => {
    const commands = [
      ...["create new", "reset-password bob", "promote bob", "demote bob", "login bob", "logout bob", "renew bob"],
      ...["deactivate bob", "reactivate bob", "takedown bob", "lock bob", "unlock bob", "shadow-ban bob"],
      "edit bob --email bob@example.org",
    ].map((command) => `user ${command}`);
    commands.push(
      `device delete bob ${bob.deviceId}`,
      "device prune bob --older-than 1d",
      "token list",
      "token create",
    );
    for (const command of commands) {
      const { kind, body } = await world.alice.ask(`!admin ${command}`);
      expect({ command, kind, body }).toEqual({ command, kind: "error", body: expect.stringContaining("(MAS)") });
    }
    expect(world.proxy.calls(CHANGES)).toEqual([]);
  });

  test("allow-key-reset lets the keys be replaced", async () => {
    expect((await replaceMasterKey("I".repeat(43), carol)).status).toBe(200);
    expect((await replaceMasterKey("M".repeat(43), carol)).status).toBe(401);
    await world.alice.confirm("!admin user allow-key-reset carol");
    expect((await replaceMasterKey("M".repeat(43), carol)).status).toBe(200);
  });

  test("lists, profiles and suspension still work", async () => {
    const { alice, synapse } = world;
    expect((await alice.ask("!admin user list")).body).toContain("@bob:example.test");
    expect((await alice.ask("!admin device list bob")).body).toContain(bob.deviceId);
    await alice.ask("!admin user edit bob --display-name Robert");
    expect((await synapse.user("bob")).displayname).toBe("Robert");
    await alice.ask("!admin suspend bob");
    await expect(bob.createRoom()).rejects.toThrow("SUSPENDED");
  });
});

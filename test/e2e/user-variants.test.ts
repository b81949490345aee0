import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { type Client, V3 } from "../support/client.js";
import { faults } from "../support/proxy.js";
import { useWorld } from "../support/use-world.js";

const world = useWorld({ proxy: true, start: false });
const CHANGES = /^(POST|PUT|DELETE) \/_synapse/;
let bob: Client;
beforeAll(async () => {
  bob = await world.synapse.register("bob");
});

const replaceMasterKey = (key: string) =>
  bob.attempt("POST", `${V3}/keys/device_signing/upload`, {
    master_key: { user_id: bob.userId, usage: ["master"], keys: { [`ed25519:${key}`]: key } },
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

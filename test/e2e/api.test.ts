import { describe, expect, test } from "vitest";
import { login, path, V3 } from "../support/client.js";
import { leaksOf } from "../support/leaks.js";
import { faults } from "../support/proxy.js";
import { useHammerheadWorld, useWorld } from "../support/use-world.js";

describe("on Synapse", () => {
  const world = useWorld({ proxy: true });

  test("even a read needs an admin and an approval, and is tried again", async () => {
    const { alice, mod, proxy } = world;
    expect((await mod.ask("!admin api GET v1/server_version")).kind).toBe("error");
    const prompt = await alice.ask("!admin api get /_synapse/admin/v2/users?name=alice&limit=1");
    proxy.once("/v2/users?name=alice", faults.dropAfter());
    expect((await alice.approve(prompt)).body).toContain('"name": "@alice:example.test"');
    expect((await alice.confirm("!admin api GET v1/nothing")).done.body).toContain("M_UNRECOGNIZED");
  });

  test("a secret in the body reaches the server and nothing else", async () => {
    const { alice, synapse, bot } = world;
    const body = '{"pass\\u0077ord": "raw-hunter2", "displayname": "Bob  B"}';
    const { prompt } = await alice.confirm(`!admin api PUT v2/users/@bob:example.test ${body}`);
    expect(prompt.body).toMatch(/"password": "\[hidden\]".*a PUT may create one/s);
    await login(synapse.url, "bob", "raw-hunter2");
    expect((await synapse.user("bob")).displayname).toBe("Bob  B");
    expect(await leaksOf("raw-hunter2", bot, alice)).toEqual([]);

    await alice.waitForEvent((event) => event.type === "m.room.redaction");
    const { done } = await alice.confirm(`!admin api GET v1/fetch_event/${prompt.command}`);
    expect(done.body).toContain('"content": "[hidden]"');
  });

  test("a login token in the reply is hidden, and a change is never sent twice", async () => {
    const { alice, synapse, proxy, bot } = world;
    await synapse.register("carol");
    const command = "!admin api POST v1/users/@carol:example.test/login";
    let token = "";
    const watch = faults.rewrite((body) => {
      token = body.access_token;
      return body;
    });
    proxy.once("/login", watch);
    expect((await alice.confirm(command)).done.body).toContain('"access_token": "[hidden]"');
    expect(await leaksOf(token, bot, alice)).toEqual([]);

    proxy.once("/login", faults.dropAfter());
    expect((await alice.confirm(command)).done.body).toContain("outcome unknown");
    expect(proxy.count("/login")).toBe(2);
  });

  test("what is outside the prefix, secret or Steward's own is refused before any prompt", async () => {
    const { alice, proxy, roomId } = world;
    await alice.put(V3 + path`/directory/room/${"#ops:example.test"}`, { room_id: roomId });
    proxy.reset();
    const refusals = {
      "POST /_matrix/client/v3/logout": "Only paths under",
      "POST v1/%252e%252e/%252e%252e/x": "may not hold . or ..",
      [`GET ${proxy.url}/_synapse/admin/v1/server_version`]: "not a URL",
      "GET v1/search%5Fusers/@alice:example.test?term=a": "password hashes",
      "GET v1/server_version?access_token=abc": "secret in the query",
      'GET v2/users {"limit": 1}': "no body",
      "POST v1/deactivate/%40steward%3Aexample.test": "own account",
      'POST v1/account_validity/validity {"user_id": "\\u0040steward:example.test"}': "own account",
      [`DELETE v2/rooms/${roomId}`]: "this admin room",
      'POST v1/join/%23ops:example.test {"user_id": "@bob:example.test"}': "this admin room",
    };
    for (const [request, cause] of Object.entries(refusals)) {
      const { kind, body } = await alice.ask(`!admin api ${request}`);
      expect({ request, kind, body }).toEqual({ request, kind: "error", body: expect.stringContaining(cause) });
    }
    expect(proxy.calls(/^(POST|PUT|DELETE) \/_synapse|search_users|logout/)).toEqual([]);
    const prompt = await alice.ask("!admin api POST v1/deactivate/@mod:example.test");
    expect(prompt.body).toContain("@mod:example.test is an operator");
  });

  test("an alias that comes to mean the admin room after the prompt stops the request", async () => {
    const { alice, proxy, roomId } = world;
    const alias = V3 + path`/directory/room/${"#moving:example.test"}`;
    await alice.createRoom({ room_alias_name: "moving" });
    const prompt = await alice.ask('!admin api POST v1/join/%23moving:example.test {"user_id": "@root:example.test"}');
    await alice.delete(alias);
    await alice.put(alias, { room_id: roomId });
    expect((await alice.approve(prompt)).body).toContain("no longer points");
    expect(proxy.count("/v1/join/")).toBe(0);
  });
});

describe("on the Hammerhead fake", () => {
  const world = useHammerheadWorld({ proxy: true });

  test("paths go under its prefix, and the bot's localpart is protected", async () => {
    const { alice } = world;
    expect((await alice.confirm("!admin api GET v0/uptime")).done.body).toContain("started_at");
    expect((await alice.ask("!admin api GET /_synapse/admin/v2/users")).body).toContain("under /_hammerhead/");
    expect((await alice.ask("!admin api POST v0/admin/users/steward/deactivate")).body).toContain("own account");
  });

  test("the config that reload-config answers with reaches neither room nor record", async () => {
    const { alice, proxy, bot } = world;
    proxy.once(
      "reload-config",
      faults.rewrite((config) => ({ ...config, database: { url: "postgres://unforeseen" } })),
    );
    const { done } = await alice.confirm("!admin api POST /_hammerhead/v0/admin/reload%2Dconfig");
    expect(done.body).toContain("HTTP 200");
    expect(await leaksOf("unforeseen", bot, alice)).toEqual([]);
  });
});

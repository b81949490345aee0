import { describe, expect, test } from "vitest";
import { Client, type Json, login, path, V3 } from "../support/client.js";
import { faults } from "../support/proxy.js";
import { useWorld } from "../support/use-world.js";

const world = useWorld({ proxy: true });

describe("devices", () => {
  const devicesOf = async ({ userId }: Client): Promise<Json[]> =>
    (await world.synapse.admin.get(path`/_synapse/admin/v2/users/${userId}/devices`)).devices;
  const idsOf = async (user: Client) => (await devicesOf(user)).map((device) => device.device_id).sort();
  const works = async (client: Client) => (await client.attempt("GET", `${V3}/account/whoami`)).status === 200;

  test("are created, listed, shown and renamed, with IDs kept as text", async () => {
    const { mod, viewer, synapse } = world;
    const bob = await synapse.register("bob");
    await mod.ask("!admin device create bob 1e5");
    const name = async () => (await devicesOf(bob)).find((device) => device.device_id === "1e5").display_name || "";
    const done = await mod.ask("!admin device rename bob 1e5 Bob's old laptop");
    expect(await name()).toBe("Bob's old laptop");
    const { body } = await viewer.ask("!admin devices list bob");
    expect(body).toContain("1e5 “Bob's old laptop” · never seen");
    expect(body).toContain(bob.deviceId);
    expect((await viewer.ask("!admin device show bob 1e5")).body).toContain("Never seen");
    await mod.ask(`!admin undo ${done.action}`);
    expect(await name()).toBe("");
  });

  test("delete names them, catches a typo, and spares the bot", async () => {
    const { alice, synapse } = world;
    const first = await synapse.register("carol");
    const second = await login(synapse.url, "carol", first.password);
    const typo = await alice.ask(`!admin device delete carol ${second.deviceId.toLowerCase()}`);
    expect(typo.body).toContain(`Did you mean “${second.deviceId}”`);
    const { prompt } = await alice.confirm(`!admin device delete carol ${second.deviceId}`);
    expect(prompt.body).toContain(second.deviceId);
    expect([await works(first), await works(second)]).toEqual([true, false]);
    const [own] = await idsOf({ userId: world.botId } as Client);
    for (const command of [`device delete steward ${own}`, "user logout steward"]) {
      expect((await alice.ask(`!admin ${command}`)).body).toContain("own account");
    }
  });

  test("a moderator logs a user out everywhere", async () => {
    const { mod, synapse } = world;
    const first = await synapse.register("dora");
    const second = await login(synapse.url, "dora", first.password);
    const { prompt } = await mod.confirm("!admin user logout dora");
    expect(prompt.body).toContain("Logs out 2 devices");
    expect([await works(first), await works(second)]).toEqual([false, false]);
  });

  test("prune takes only idle devices, and keeps one that is used again after the prompt", async () => {
    const { alice, synapse, proxy } = world;
    const erin = await synapse.register("erin");
    for (const id of ["IDLE", "BACK", "NEW", "DRY"]) {
      await synapse.admin.post(path`/_synapse/admin/v2/users/${erin.userId}/devices`, { device_id: id });
    }
    const longAgo = Date.now() - 100 * 86_400_000;
    const extras: Record<string, object> = {
      [erin.deviceId]: { last_seen_ts: Date.now() },
      IDLE: { last_seen_ts: longAgo },
      BACK: { last_seen_ts: longAgo },
      DRY: { dehydrated: true },
    };
    const aged = ({ devices }: Json) => ({
      devices: devices.map((row: Json) => ({ ...row, ...extras[row.device_id] })),
    });
    proxy.on(`GET /_synapse/admin/v2/users/${erin.userId}/devices`, faults.rewrite(aged));

    expect((await alice.ask("!admin device prune erin --older-than 1y")).body).toContain("Nothing to do");
    const prompt = await alice.ask("!admin device prune erin --older-than 90d");
    expect(prompt.body).toMatch(/Logs out 2 devices:\n.*BACK.*\n.*IDLE/);
    extras.BACK = { last_seen_ts: Date.now() };
    expect((await alice.approve(prompt)).body).toContain("1 device deleted; 1 kept");
    expect(await idsOf(erin)).toEqual(["BACK", "DRY", "NEW", erin.deviceId].sort());
    await alice.confirm("!admin device prune erin --older-than 90d --never-seen");
    expect(await idsOf(erin)).toEqual(["BACK", "DRY", erin.deviceId].sort());
  });
});

describe("registration tokens", () => {
  const TOKENS = "/_synapse/admin/v1/registration_tokens";
  const stored = (token: string) => world.synapse.admin.find(`${TOKENS}/${token}`);
  const all = async (): Promise<Json[]> => (await world.synapse.admin.get(TOKENS)).registration_tokens;

  test("a random one is made once though the answer is lost, and undo deletes it", async () => {
    const { mod, proxy } = world;
    proxy.once("/registration_tokens/new", faults.dropAfter());
    const done = await mod.ask("!admin token issue --once --max-age 7d --length 20");
    const [token, ...others] = await all();
    expect(others).toEqual([]);
    expect(token).toMatchObject({ token: expect.stringMatching(/^\w{20}$/), uses_allowed: 1 });
    expect((token.expiry_time - Date.now()) / 86_400_000).toBeCloseTo(7, 1);
    expect(done.body).toContain(token.token);
    await mod.ask(`!admin undo ${done.action}`);
    expect(await all()).toEqual([]);
  });

  test("a routine's preview names no random token, as each run makes its own", async () => {
    const prompt = await world.alice.ask("!admin token create --once --every 7d");
    expect(prompt.body).toContain("Create a registration token with a random name");
    await world.alice.deny(prompt);
  });

  test("a named one is updated, disabled, listed and deleted", async () => {
    const { alice, mod, viewer, proxy } = world;
    await mod.ask("!admin regtok new 007 --uses-allowed 5 --expires 2 weeks");
    const original = await stored("007");
    expect((await mod.ask("!admin token create 007")).body).toContain("already exists");
    const updated = await mod.ask("!admin token update 007 --uses unlimited --expires never");
    expect(await stored("007")).toMatchObject({ uses_allowed: null, expiry_time: null });
    await mod.ask(`!admin undo ${updated.action}`);
    expect(await stored("007")).toEqual(original);

    const disabled = await mod.ask("!admin token disable 007");
    expect(await stored("007")).toEqual({ ...original, uses_allowed: 0 });
    expect((await mod.ask("!admin token list --invalid")).body).toContain("007 disabled");
    expect((await mod.ask("!admin token list --valid")).body).not.toContain("007");
    await mod.ask(`!admin undo ${disabled.action}`);
    expect((await mod.ask("!admin token show 007")).body).toMatch(/is valid\n.*Allows 5 uses/);
    for (const command of ["list", "show 007"]) {
      expect((await viewer.ask(`!admin token ${command}`)).body).toContain("moderator");
    }

    proxy.once("DELETE /_synapse/admin/v1/registration_tokens/007", faults.dropAfter());
    expect((await alice.confirm("!admin token revoke 007")).done.kind).toBe("result");
    expect(await stored("007")).toBeUndefined();
  });

  test("a second try that is refused because the first has landed late is no failure", async () => {
    const { alice, proxy } = world;
    proxy.on("/registration_tokens/new", faults.landsLate(), 2);
    expect((await alice.ask("!admin token create tardy --uses 3")).body).toMatch(/^✔.*To undo/s);
    expect(await stored("tardy")).toMatchObject({ uses_allowed: 3 });

    proxy.on(`DELETE ${TOKENS}/tardy`, faults.landsLate(), 2);
    expect((await alice.confirm("!admin token revoke tardy")).done.body).toMatch(/^✔/);
    expect(await stored("tardy")).toBeUndefined();
    expect(
      proxy.calls("/registration_tokens/").filter(({ faulted, status = 0 }) => faulted && status >= 400),
    ).toHaveLength(2);
  });

  test("undoing an extension lets the token expire again", async () => {
    const { mod, synapse } = world;
    const nobody = new Client({ url: synapse.url, userId: "", accessToken: "" });
    const valid = async () =>
      (await nobody.get("/_matrix/client/v1/register/m.login.registration_token/validity?token=old")).valid;
    await mod.ask("!admin token create old --expires now");
    await expect.poll(valid).toBe(false);
    const done = await mod.ask("!admin token update old --expires 1d");
    expect(await valid()).toBe(true);
    expect((await mod.ask(`!admin undo ${done.action}`)).kind).toBe("result");
    await expect.poll(valid).toBe(false);
  });

  test("names that the server could never delete, or would reject, are refused", async () => {
    const { mod, synapse } = world;
    const before = await all();
    for (const name of ["new", "..", "a/b", "x".repeat(65)]) {
      expect((await mod.ask(`!admin token create ${name}`)).kind).toBe("error");
    }
    expect(await all()).toEqual(before);
    await synapse.admin.post(`${TOKENS}/new`, { token: "new" });
    expect((await mod.ask("!admin token show new")).body).toContain("is valid");
    expect((await mod.ask("!admin token disable new")).body).toContain("cannot change or delete");
  });
});

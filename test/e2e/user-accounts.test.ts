import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { Client, login, path, V3 } from "../support/client.js";
import { leaksOf } from "../support/leaks.js";
import { type NioOperator, withNio } from "../support/nio.js";
import { faults } from "../support/proxy.js";
import type { Reply } from "../support/reply.js";
import { useWorld } from "../support/use-world.js";

const world = useWorld({ proxy: true, synapse: { accountValidity: true } });
let device: NioOperator;
let direct: NioOperator | undefined;
beforeAll(async () => {
  device = await withNio(world.alice);
});
afterAll(() => device?.close());

async function secretOf({ action }: Reply): Promise<string> {
  direct ??= await device.acceptInvitation();
  const message = await direct.waitFor((reply) => reply.action === action);
  return message.body.split("\n")[1]?.trim() ?? "";
}

const whoami = (client: Client) => client.attempt("GET", `${V3}/account/whoami`);
const patch = (name: string, body: object) =>
  world.synapse.admin.put(path`/_synapse/admin/v2/users/${world.synapse.userId(name)}`, body);

describe("user create", () => {
  test("a generated password reaches the requester alone, even when the server's answer is lost", async () => {
    const { alice, synapse, proxy, bot } = world;
    proxy.once("PUT /_synapse/admin/v2/users/@bob:", faults.dropAfter());
    const done = await alice.ask("!admin user create bob --email Bob@Example.org --type bot --display-name Bob B");
    expect(done.body).toContain("Created @bob:example.test");
    expect(proxy.count("PUT /_synapse/admin/v2/users/@bob:")).toBe(1);
    expect(await synapse.user("bob")).toMatchObject({
      displayname: "Bob B",
      user_type: "bot",
      admin: false,
      threepids: [{ address: "bob@example.org" }],
    });
    const password = await secretOf(done);
    expect((await login(synapse.url, "bob", password)).userId).toBe("@bob:example.test");
    expect(await leaksOf(password, bot, alice)).toEqual([]);
  });

  test("an existing account, a bad name and another's address are refused", async () => {
    const { mod, synapse } = world;
    const taken = await synapse.register("taken");
    await patch("taken", { threepids: [{ medium: "email", address: "taken@example.org" }] });
    expect((await mod.ask("!admin users create-user taken --password other")).body).toContain("already exists");
    await login(synapse.url, "taken", taken.password);
    expect((await mod.ask("!admin user create Upper")).body).toContain("lower-case");
    expect((await mod.ask("!admin user create 123")).body).toContain("reserved for guest users.");
    expect((await mod.ask("!admin user create thief --email taken@example.org")).body).toContain("belongs to @taken");
    expect(await synapse.user("thief")).toBeUndefined();
    expect((await mod.ask("!admin user available taken")).body).toContain("is not available");
    expect((await mod.ask("!admin user available free")).body).toContain("is available");
  });

  test("--admin needs an admin's approval, and a name taken meanwhile is left alone", async () => {
    const { alice, mod, synapse } = world;
    expect((await mod.ask("!admin user create boss --admin")).kind).toBe("error");
    await alice.confirm("!admin user create boss --admin --password true");
    expect((await synapse.user("boss")).admin).toBe(true);
    await login(synapse.url, "boss", "true");

    const prompt = await alice.ask("!admin user create quick --admin --password late");
    const quick = await synapse.register("quick");
    expect((await alice.approve(prompt)).body).toContain("already exists");
    expect((await synapse.user("quick")).admin).toBe(false);
    await login(synapse.url, "quick", quick.password);
  });
});

describe("user reset-password", () => {
  test("names the devices that it logs out, unless told to keep them", async () => {
    const { alice, synapse, bot } = world;
    const carol = await synapse.register("carol");
    const kept = await alice.confirm("!admin user reset-password carol --no-logout --password typed-in-chat");
    expect(kept.prompt.body).toContain("devices stay logged in");
    expect((await whoami(carol)).status).toBe(200);
    await login(synapse.url, "carol", "typed-in-chat");
    expect(await leaksOf("typed-in-chat", bot, alice)).toEqual([]);

    const { prompt, done } = await alice.confirm("!admin user reset-password carol");
    expect(prompt.body).toContain("Logs out 2 devices");
    expect((await whoami(carol)).status).toBe(401);
    await login(synapse.url, "carol", await secretOf(done));
  });

  test("is not sent again after a lost answer", async () => {
    const { alice, synapse, proxy } = world;
    await synapse.register("lost");
    proxy.once("/reset_password/@lost", faults.dropAfter());
    expect((await alice.confirm("!admin user reset-password lost")).done.body).toContain("outcome unknown");
    expect(proxy.count("/reset_password/@lost")).toBe(1);
  });
});

test("promote can be undone, and demote takes the flag away", async () => {
  const { alice, synapse } = world;
  await synapse.register("dora");
  const { done } = await alice.confirm("!admin users make-user-admin dora");
  expect((await synapse.user("dora")).admin).toBe(true);
  await alice.confirm(`!admin undo ${done.action}`);
  expect((await synapse.user("dora")).admin).toBe(false);
  await patch("dora", { admin: true });
  await alice.confirm("!admin user demote dora");
  expect((await synapse.user("dora")).admin).toBe(false);
  expect((await alice.ask("!admin user demote steward")).body).toContain("own account");
});

test("a reactivated account gets a password, and a deactivation that stops half-way says so", async () => {
  const { alice, synapse, proxy } = world;
  await synapse.register("erin", { admin: true });
  await alice.confirm("!admin deactivate erin --gdpr-erase");
  proxy.once("PUT /_synapse/admin/v2/users/@erin:", faults.dropAfter());
  const { prompt, done } = await alice.confirm("!admin reactivate erin");
  expect(prompt.body).toContain("comes back as a server admin");
  expect(await synapse.user("erin")).toMatchObject({ deactivated: false, erased: false });
  await login(synapse.url, "erin", await secretOf(done));
  expect((await alice.ask("!admin reactivate erin")).body).toContain("not deactivated");

  const { done: stuck } = await alice.confirm("!admin deactivate erin");
  expect(stuck.body).toMatch(/failed.*still active.*restart Synapse/s);
  expect((await synapse.user("erin")).deactivated).toBe(false);
});

test("an erasure can be added later, though Synapse answers 404 when account validity is on", async () => {
  const { alice, synapse } = world;
  await synapse.register("twice");
  await alice.confirm("!admin deactivate twice");
  expect((await alice.ask("!admin deactivate twice")).body).toContain("already deactivated");
  expect((await alice.confirm("!admin deactivate twice --erase")).done.kind).toBe("result");
  expect((await synapse.user("twice")).erased).toBe(true);
});

test("user renew sets the expiry, and refuses a typo that the server would accept", async () => {
  const { mod, synapse } = world;
  const fay = await synapse.register("fay");
  expect((await mod.ask("!admin user renew fay --until 1s --no-emails")).kind).toBe("result");
  await expect.poll(async () => (await whoami(fay)).body.errcode).toBe("ORG_MATRIX_EXPIRED_ACCOUNT");
  await expect(fay.createRoom()).rejects.toThrow("EXPIRED");
  expect((await mod.ask("!admin user renew fay")).body).toContain("in 1 month");
  const roomId = await fay.createRoom();
  expect((await fay.event(roomId, await fay.send(roomId, "back"))).content.body).toBe("back");
  expect((await mod.ask("!admin user renew fya")).body).toContain("There is no user");
});

test("user login gives a private token that always expires", async () => {
  const { alice, synapse, proxy, bot } = world;
  await synapse.register("gil");
  const { done } = await alice.confirm("!admin user login gil");
  const accessToken = await secretOf(done);
  const puppet = new Client({ url: synapse.url, userId: "", accessToken });
  expect((await whoami(puppet)).body.user_id).toBe("@gil:example.test");
  const minutes = (proxy.calls("/users/@gil:example.test/login")[0]?.body.valid_until_ms - Date.now()) / 60_000;
  expect(minutes).toBeGreaterThan(50);
  expect(minutes).toBeLessThanOrEqual(60);
  expect(await leaksOf(accessToken, bot, alice)).toEqual([]);

  const brief = await secretOf((await alice.confirm("!admin user login gil --for 1s")).done);
  await expect
    .poll(async () => (await whoami(new Client({ ...puppet, accessToken: brief }))).body.error)
    .toMatch(/expired/);
  expect((await alice.ask("!admin user login gil --for 1y")).body).toContain("30 days at most");
});

describe("user edit", () => {
  test("changes a profile at once, and undo restores it", async () => {
    const { mod, synapse } = world;
    await synapse.register("ida", { displayName: "Ida" });
    const done = await mod.ask("!admin user edit ida --display-name Ida L --avatar mxc://example.test/a --type bot");
    const changed = { displayname: "Ida L", avatar_url: "mxc://example.test/a", user_type: "bot" };
    expect(await synapse.user("ida")).toMatchObject(changed);
    await mod.ask(`!admin undo ${done.action}`);
    expect(await synapse.user("ida")).toMatchObject({ displayname: "Ida", avatar_url: null, user_type: null });
  });

  test("adds and removes addresses without losing the others, and user find finds them", async () => {
    const { alice, mod, viewer, synapse } = world;
    await synapse.register("jon");
    const threepids = [
      { medium: "email", address: "old@example.org" },
      { medium: "msisdn", address: "447700900123" },
    ];
    await patch("jon", { threepids });
    const addresses = async () =>
      (await synapse.user("jon")).threepids.map(({ address }: { address: string }) => address).sort();
    const command = "!admin user edit jon --email New@example.org --remove-email old@example.org --sso oidc:a/b";
    expect((await mod.ask(command)).kind).toBe("error");
    const { done } = await alice.confirm(command);
    expect(await addresses()).toEqual(["447700900123", "new@example.org"]);
    for (const clue of ["--email NEW@example.org", "--phone +44 7700 900123", "--sso oidc:a/b"]) {
      expect((await viewer.ask(`!admin user find ${clue}`)).body).toContain("@jon:example.test");
    }
    expect((await viewer.ask("!admin user find --email old@example.org")).body).toContain("No account");
    expect((await alice.ask("!admin user edit mod --email new@example.org")).body).toContain("belongs to @jon");
    expect((await alice.ask("!admin user edit jon mod --email x@example.org")).body).toContain("Name one user");

    await alice.confirm(`!admin undo ${done.action}`);
    expect(await addresses()).toEqual(["447700900123", "old@example.org"]);
    expect((await synapse.user("jon")).external_ids).toEqual([]);
  });

  test("an address and a name count as set in the form that Synapse stores, and the address stays its owner's", async () => {
    const { alice, synapse } = world;
    await synapse.register("jost");
    const { done } = await alice.confirm('!admin user edit jost --email straße@example.org --display-name " Jost "');
    expect(done.body).toMatch(/^✔/);
    expect((await alice.ask("!admin user edit mod --email straße@example.org")).body).toContain("belongs to @jost");
    expect(await synapse.user("jost")).toMatchObject({
      displayname: "Jost",
      threepids: [{ address: "strasse@example.org" }],
    });
  });
});

test.each([
  "lock typo",
  "unlock typo",
  "reactivate typo",
  "user edit typo --display-name T",
  "user promote typo",
  "user features typo --enable msc3881",
  "takedown typo",
])("a typo creates no user: %s", async (command) => {
  expect((await world.alice.ask(`!admin ${command}`)).body).toContain("There is no user @typo:example.test");
  expect(await world.synapse.user("typo")).toBeUndefined();
});

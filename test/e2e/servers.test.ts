import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { auditRows, exposed, register } from "../support/fleet.js";
import { startHammerhead } from "../support/hammerhead.js";
import { type FaultProxy, faults, startProxy } from "../support/proxy.js";
import { startSynapse } from "../support/synapse.js";
import { useStarted, useWorld } from "../support/use-world.js";

const world = useWorld({
  operators: {
    alice: "admin",
    erin: { role: "viewer", servers: { eu: "admin" } },
    nora: { role: "admin", servers: { eu: "none" } },
  },
});
const eu = useStarted(() => startSynapse({ serverName: "eu.test" }));
const hammerhead = useStarted(startHammerhead);
let proxy: FaultProxy;

beforeAll(async () => {
  proxy = await startProxy(eu.url);
  await Promise.all(
    [world.synapse, eu, hammerhead].flatMap((server) => ["bob", "spam"].map((name) => server.register(name))),
  );
});
afterAll(() => proxy.stop());

const ask = async (command: string, who = world.alice) => (await who.ask(`!admin ${command}`)).body;
const confirm = (command: string) => world.alice.confirm(`!admin ${command}`);
const setToken = (input: string, ...flags: string[]) =>
  world.bot.cli(["server", "set-token", "eu", ...flags], { input });

describe("registering", () => {
  test("a new server is a draft that no command reaches", async () => {
    const { prompt, done } = await confirm(
      `server add eu --server-name eu.test --url ${proxy.url}/ --name Our Europe --notes x`,
    );
    expect(prompt.body).toContain(`URL: ${proxy.url}\n`);
    expect(done.body).toContain("matrix-steward server set-token eu");
    expect(await ask("user list --server eu")).toContain("eu is a draft");
    expect(await ask("server enable eu")).toMatch(/cannot be enabled.*There is no token/);
    expect(await ask("server show eu")).toMatch(/Name: “Our Europe”[\s\S]*Token: none[\s\S]*Diagnostics.*failed/);
  });

  test.each([
    ["server add eu --server-name other.test", "already a server eu"],
    ["server add main --server-name other.test", "already a server main"],
    ["server add eu2 --server-name EU.test", "already registered, as eu"],
    ["server add home --server-name example.test", "already registered, as main"],
    ["server add e_u --server-name other.test", "not a slug"],
    ["server add two --server-name other.test --token typed-in-the-open", "not encrypted"],
    ["server edit eu --server-name example.test", "already registered, as main"],
    ["server edit main", "comes from Steward's config"],
  ])("%s is refused", async (command, cause) => {
    expect(await ask(`${command} --url ${proxy.url}`)).toContain(cause);
  });

  test("set-token takes only a token of that server's admin, while the bot runs", async () => {
    const plain = await eu.register("plain");
    expect(await setToken(plain.accessToken)).toMatchObject({
      code: 1,
      stderr: expect.stringContaining("not a server admin"),
    });
    expect(await setToken("nonsense")).toMatchObject({ code: 1, stderr: expect.stringContaining("M_UNKNOWN_TOKEN") });
    expect((await setToken("two words")).code).toBe(2);
    expect(await ask("server show eu")).toContain("Token: none");

    expect((await setToken(`${eu.admin.accessToken}\n`)).code).toBe(0);
    expect((await confirm("server enable eu")).prompt.body).toContain("Steward will act as @root:eu.test");
    expect(await ask("user list --server eu")).toContain("@plain:eu.test");
    await register(world, "hh", hammerhead, "hammerhead");
    expect(await ask("server list")).toMatch(/main.*default\n.*eu.*enabled\n.*hh.*hammerhead/);
  });

  test("the running bot uses a new token at once, and protects its account", async () => {
    expect(await ask("deactivate @root:eu.test")).toContain("Steward's own account");
    expect((await setToken(eu.sharedSecret, "--shared-secret")).output).toContain("uses a token of @steward:eu.test");
    proxy.reset();
    expect(await ask("user demote @steward:eu.test")).toContain("Steward's own account");
    expect(proxy.calls().map((call) => call.headers.authorization)).not.toContain(`Bearer ${eu.admin.accessToken}`);
    expect(await eu.user("steward")).toMatchObject({ admin: true, user_type: "bot" });
  });
});

describe("routing", () => {
  test("a command goes to --server, else to its target's domain, else to the default", async () => {
    expect(await ask("lock @bob:eu.test")).toContain("on eu");
    expect([(await eu.user("bob")).locked, (await world.synapse.user("bob")).locked]).toEqual([true, false]);
    expect(await ask("user show bob --server hh")).toContain("@bob:hammerhead.test");
    expect(await ask("user show @bob:eu.test --server main")).toContain("remote user");
    expect(await ask("user show bob")).toContain("@bob:example.test");
    expect(await ask("server uptime hh")).toContain("hh has been up");
    expect(await ask("lock @bob:hammerhead.test")).toContain("not offered by Hammerhead");
  });

  test("a plan stays with its server when the default changes", async () => {
    const prompt = await world.alice.ask("!admin user promote bob");
    expect(prompt.body).toContain("on main");
    await confirm("server set-default eu");
    expect(await ask("user show bob")).toContain("@bob:eu.test");
    await world.alice.approve(prompt);
    expect([(await eu.user("bob")).admin, (await world.synapse.user("bob")).admin]).toEqual([false, true]);
    expect(await ask("server disable eu")).toContain("is the default");
    await confirm("server set-default main");
  });

  test("one list spans three servers, and a stalled one holds up no other", async () => {
    const { alice, synapse } = world;
    const prompt = await alice.ask("!admin deactivate @spam:eu.test spam @spam:hammerhead.test @root:hammerhead.test");
    expect(prompt.body).toMatch(/3 users on eu, main, hh[\s\S]*the bot: @root:hammerhead.test/);
    const stall = proxy.hold("");
    await alice.reactTo(prompt, "✅");
    await stall.reached();
    const waiting = await alice.say("!admin user show @bob:eu.test");
    await expect
      .poll(async () => (await synapse.user("spam")).deactivated && hammerhead.user("spam")?.deactivated)
      .toBe(true);
    await synapse.register("bystander");
    expect(await ask("lock bystander")).toContain("Locked @bystander:example.test");
    expect(await ask("server list")).toContain("eu.test");
    expect(alice.replies(waiting)).toEqual([]);
    stall.release();
    expect((await alice.final(prompt)).body).toContain("Deactivated 3 users");
    expect((await eu.user("spam")).deactivated).toBe(true);
  });

  test("no redirect is followed", async () => {
    const elsewhere = await startProxy(eu.url);
    const rule = proxy.on("", faults.reply(307, "", { location: `${elsewhere.url}/_matrix/client/versions` }));
    expect(await ask("user show @bob:eu.test")).toContain("follows no redirect");
    expect(await ask("server diagnose eu")).toContain("redirects");
    rule.remove();
    expect(elsewhere.calls()).toEqual([]);
    await elsewhere.stop();
  });
});

describe("roles", () => {
  test("a role holds on its own server only", async () => {
    const { erin, nora } = world;
    expect(await ask("unlock @bob:eu.test", erin)).toContain("Unlocked");
    expect(await ask("unlock bob", erin)).toContain("needs the moderator role on main");
    expect(await ask("deactivate @bob:eu.test bob", erin)).toContain("needs the admin role on main");
    expect(await ask("deactivate bob @bob:eu.test", nora)).toContain("no role there");
    for (const command of ["user list --server eu", "server show eu", "server diagnose eu"]) {
      expect(await ask(command, nora)).toContain("no role there");
    }
    expect(await ask("server list", nora)).not.toContain("eu.test");
  });

  test("changing an entry takes an admin of both main and that server, also to approve", async () => {
    const { alice, erin, nora } = world;
    for (const command of ["edit eu --name Mine", "disable eu", "set-default eu", "remove eu", "rotate-token eu"]) {
      expect(await ask(`server ${command}`, nora)).toContain("needs the admin role on eu");
    }
    expect(await ask("server disable eu", erin)).toContain("needs the admin role on main");
    const prompt = await alice.ask('!admin server edit eu --notes "" --brand blue');
    expect(await ask(`approve ${prompt.action}`, nora)).toContain("needs the admin role on eu");
    await alice.approve(prompt);
    expect(await ask("server show eu")).toMatch(/enabled[\s\S]*Europe”\n• Brand: blue/);
  });
});

test("media purge goes by age on Synapse", async () => {
  const { synapse } = world;
  const [small, large] = [await synapse.admin.upload("a", "x"), await synapse.admin.upload("b", "x".repeat(5000))];
  const stored = async () => {
    const { media } = await synapse.admin.get(`/_synapse/admin/v1/users/${synapse.admin.userId}/media`);
    return media.map((file: { media_id: string }) => `mxc://example.test/${file.media_id}`).sort();
  };
  expect(await ask("media purge --local")).toContain("--before");
  expect(await ask("media purge --caches")).toContain("not offered by Synapse");
  expect(await ask("media purge --remote --before 1d --larger-than 1kB")).toContain("cannot pick remote files by size");
  expect((await confirm("media purge --local --remote --before 1d")).done.body).toMatch(
    /0 local files[\s\S]*0 remote files/,
  );
  expect(await stored()).toEqual([small, large].sort());
  await confirm(`media purge --local --larger-than 4kB --before ${new Date().toISOString()}`);
  expect(await stored()).toEqual([small]);
});

describe("retiring", () => {
  test("a new URL drops the token, disables the server and voids what waits", async () => {
    const { alice } = world;
    const [promotion, disabling] = [
      await alice.ask("!admin user promote @bob:eu.test"),
      await alice.ask("!admin server disable eu"),
    ];
    const moved = await startProxy(eu.url);
    expect((await confirm(`server edit eu --url ${moved.url}`)).prompt.body).toContain("Its token is dropped");
    expect((await alice.approve(promotion)).body).toContain("eu is disabled");
    expect((await alice.approve(disabling)).body).toContain("has changed meanwhile");
    expect(await ask("server diagnose eu")).toContain("There is no token");
    expect(moved.calls((call) => call.headers.authorization)).toEqual([]);
    await moved.stop();
  });

  test("only a disabled server can be removed", async () => {
    expect(await ask("server remove hh")).toContain("Disable it first");
    await confirm("server disable hh");
    await confirm("server remove hh");
    expect(await ask("user list --server hh")).toContain("There are: main, eu.");
  });

  test("every change is on record, and no token is", async () => {
    const events = new Set(
      (await auditRows(world.bot)).map(({ event }) => event).filter((event) => event.startsWith("server.")),
    );
    const names = "created updated enabled disabled default.changed token.rotated diagnostics.run deleted".split(" ");
    expect(events).toEqual(new Set(names.map((name) => `server.${name}`)));
    expect(await ask("audit list --target =eu --limit 50")).toContain("Replace the token of eu");
    const secrets = [eu.admin.accessToken, eu.sharedSecret, hammerhead.admin.accessToken, "typed-in-the-open"];
    const everything = exposed(world.bot, world.alice);
    expect(secrets.filter((secret) => everything.includes(secret))).toEqual([]);
    expect(hammerhead.violations).toEqual([]);
  });
});

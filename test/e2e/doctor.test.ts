import { writeFileSync } from "node:fs";
import { afterEach, beforeAll, expect, test } from "vitest";
import { stringify } from "yaml";
import type { Json } from "../support/client.js";
import { freePort } from "../support/loopback.js";
import { faults } from "../support/proxy.js";
import { useWorld } from "../support/use-world.js";
import { startSite } from "../support/web.js";

const world = useWorld({ start: false, proxy: true, operators: { alice: "admin" } });
let original: Json;

beforeAll(() => {
  original = world.bot.config;
});
afterEach(() => {
  writeFileSync(world.bot.configPath, stringify(original));
  world.proxy.reset();
});

async function doctor(config: object = {}) {
  world.bot.configure(config);
  return world.bot.cli(["doctor"]);
}

async function expectFault(config: object, fault: RegExp) {
  const { code, stdout, stderr } = await doctor(config);
  expect(stdout).toMatch(fault);
  expect({ code, stderr }).toEqual({ code: 1, stderr: "" });
}

test("a healthy installation passes, and the bot shows that result", async () => {
  const { code, stdout } = await doctor();
  expect(stdout).toMatch(
    /Synapse 1\.\d+[\s\S]*is a server admin[\s\S]*Login by password[\s\S]*Registration needs a token[\s\S]*All is well/,
  );
  expect(code).toBe(0);
  await world.bot.start();
  expect((await world.alice.ask("!admin server show")).body).toMatch(/Diagnostics .*: passed/);
  await world.bot.stop();
});

test("a missing templates folder fails, though the bot starts", async () => {
  const { code, stdout } = await doctor({ templates: { rootDirectory: "nowhere" } });
  expect(stdout).toMatch(/✖ .*line \d+: templates.rootDirectory .*nowhere does not exist\n.*Fix: Create/);
  expect(code).toBe(2);
  await world.bot.start();
  await world.bot.stop();
  expect(world.bot.logs()).toContain("nowhere does not exist");
});

test("a wrong admin URL", async () => {
  await expectFault({ adminUrl: `http://127.0.0.1:${await freePort()}` }, /✖ Cannot reach.*\n.*Fix:.*adminUrl/);
});

test("a proxy that hides the admin API", async () => {
  world.proxy.on("/_synapse/admin", faults.reply(403, "<h1>Forbidden</h1>"));
  await expectFault({}, /✖ The admin API is hidden.*\n.*Fix:.*adminUrl/);
});

test("the wrong kind", () => expectFault({ kind: "hammerhead" }, /✖ This is Synapse, not Hammerhead\n.*kind: synapse/));

test("a role on a misspelt server, or of a name that is free, is a warning", async () => {
  const { code, stdout } = await doctor({
    operators: { "@bob:example.test": { role: "admin", servers: { mian: "none" } } },
  });
  expect(stdout).toContain("⚠️ @bob:example.test has a role on “mian”");
  expect(stdout).toContain("⚠️ The operator @bob:example.test has no active account");
  expect(stdout).not.toContain("The operator @alice");
  expect(code).toBe(1);
  expect(stdout).toContain("1 to fix");
});

test("a bad config exits 2 and names the key", async () => {
  const { code, stderr } = await doctor({ adminRom: "x" });
  expect(stderr).toMatch(/adminRom[\s\S]*adminRoom/);
  expect(code).toBe(2);
});

test("an operator or a protected user who would be nobody is refused at start, with the right ID", async () => {
  const host = new URL(world.proxy.url).hostname;
  for (const id of ["@Alice:example.test", "@alice:Example.test", `@alice:${host}`]) {
    const { code, stderr } = await doctor({ operators: { "@alice:example.test": undefined, [id]: "admin" } });
    expect([code, stderr]).toEqual([2, expect.stringMatching(/line \d+: .* Write "@alice:example.test"/)]);
    writeFileSync(world.bot.configPath, stringify(original));
  }
  world.bot.configure({ protectedUsers: [`@irc_*:${host}`] });
  expect(await world.bot.cli(["run"])).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('"@irc_*:example.test"'),
  });
});

test("a clock that is hours off fails doctor, and status says so", async () => {
  const date = new Date(Date.now() + 3 * 3_600_000).toUTCString();
  const adminUrl = await startSite({ "*": world.synapse.url }, { date });
  await expectFault({ adminUrl }, /✖ Steward's clock is 3 hours behind main's\n.*NTP/);
  await world.bot.start();
  expect((await world.alice.ask("!admin status")).body).toContain("clock is 3 hours behind");
  await world.bot.stop();
});

test("an account that is not an admin", async () => {
  await world.synapse.admin.put(`/_synapse/admin/v1/users/${world.botId}/admin`, { admin: false });
  await expectFault({}, /✖ @steward:example.test is not a server admin\n.*Fix:/);
});

test("a revoked token", async () => {
  const { admin } = world.synapse;
  const { devices } = await admin.get(`/_synapse/admin/v2/users/${world.botId}/devices`);
  await admin.post(`/_synapse/admin/v2/users/${world.botId}/delete_devices`, {
    devices: devices.map((one: Json) => one.device_id),
  });
  await expectFault({}, /Login\n {2}✖ .*token/);
});

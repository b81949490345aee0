import { existsSync, readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { loadConfig } from "../../src/config/load.js";
import { Bot } from "../support/bot.js";
import { builtBinary } from "../support/build.js";
import { Child, scratchFolder } from "../support/child.js";
import { login, path, V3 } from "../support/client.js";
import { startHammerhead } from "../support/hammerhead.js";
import { makeCertificate } from "../support/internet.js";
import { withNio } from "../support/nio.js";
import { faults, startProxy } from "../support/proxy.js";
import { synapsePython } from "../support/python.js";
import { startSynapse } from "../support/synapse.js";
import { useStarted } from "../support/use-world.js";
import { startForwardProxy, startSite } from "../support/web.js";

const synapse = useStarted(() => startSynapse());
let count = 0;

async function setting(server: Pick<typeof synapse, "url" | "sharedSecret" | "register"> = synapse) {
  const folder = scratchFolder("init");
  const bot = new Bot(folder.path);
  onTestFinished(() => bot.kill().then(folder.remove));
  const name = `steward${++count}`;
  const alice = await server.register(`alice${count}`);
  const file = (text: string) => {
    const made = join(folder.path, `secret${++count}`);
    writeFileSync(made, `${text}\n`);
    return made;
  };
  const usual = {
    homeserver: server.url,
    operator: alice.userId,
    "bot-name": name,
    "shared-secret-file": file(server.sharedSecret),
  };
  const init = (flags: Record<string, string | undefined> = {}, ...more: string[]) =>
    bot.cli([
      "init",
      ...Object.entries({ ...usual, ...flags }).flatMap(([flag, value]) => (value ? [`--${flag}`, value] : [])),
      ...more,
    ]);
  const withToken = (token: string) => ({ "shared-secret-file": undefined, "token-file": file(token) });
  return { bot, name, alice, file, init, withToken };
}

test("it makes an admin bot, an encrypted room and a private config, and a command sent before the first start runs", async () => {
  const { bot, name, alice, init } = await setting();
  const outcome = await init();
  expect(outcome).toMatchObject({ code: 0, stdout: expect.stringContaining("Next: start the bot") });
  expect(outcome.stdout).toContain(`accept the invitation to “${synapse.serverName} admin”`);
  expect(outcome.output).not.toMatch(new RegExp(`syt_|${synapse.sharedSecret}`));
  expect(await synapse.user(name)).toMatchObject({ admin: true, user_type: "bot" });
  const limit = await synapse.admin.get(path`/_synapse/admin/v1/users/${synapse.userId(name)}/override_ratelimit`);
  expect(limit).toEqual({ messages_per_second: 0, burst_count: 0 });
  const { adminRoom } = loadConfig(bot.configPath, {});
  const files = [bot.configPath, ...readdirSync(bot.dataDir).map((file) => join(bot.dataDir, file))];
  expect(files.map((file) => statSync(file).mode & 0o777)).toEqual(files.map(() => 0o600));

  await alice.join(adminRoom);
  expect(await synapse.room(adminRoom)).toMatchObject({
    join_rules: "invite",
    version: "12",
    encryption: "m.megolm.v1.aes-sha2",
  });
  const phone = await withNio(Object.assign(alice, { roomId: adminRoom }));
  onTestFinished(() => phone.close());
  const early = await phone.say("!admin version");
  expect((await bot.cli(["doctor"])).code).toBe(0);
  await bot.start();
  expect((await phone.answer(early)).kind).toBe("result");
  await alice.post(V3 + path`/rooms/${adminRoom}/upgrade`, { new_version: "12" });
});

test("run twice, it overwrites nothing", async () => {
  const { bot, init } = await setting();
  await init({}, "--no-encryption");
  const read = () => [bot.configPath, join(bot.dataDir, "token")].map((file) => readFileSync(file, "utf8"));
  const before = read();
  expect(await init()).toMatchObject({
    code: 2,
    stderr: expect.stringContaining("already exists, so nothing was changed"),
  });
  const elsewhere = await bot.cli(["doctor"]);
  expect(elsewhere.output).toContain("not encrypted");
  expect(read()).toEqual(before);
});

test("after a failure at any step it goes on, with one account and one room", async () => {
  const proxy = await startProxy(synapse.url);
  onTestFinished(() => proxy.stop());
  const { bot, name, alice, init } = await setting();
  for (const step of ["POST /_synapse/admin/v1/register", "/keys/upload", "/createRoom", "/invite"]) {
    const rule = proxy.on(step, faults.dropAfter());
    expect((await init({ homeserver: proxy.url })).code).toBe(1);
    expect(existsSync(bot.configPath)).toBe(false);
    rule.remove();
  }
  // Neither a revoked token nor a corrected address stands in its way.
  await synapse.admin.post(path`/_synapse/admin/v1/reset_password/${synapse.userId(name)}`, {
    new_password: readFileSync(join(bot.folder, "data/password"), "utf8").trim(),
  });
  expect((await init({ homeserver: proxy.url, operator: synapse.userId("nobody") })).stderr).toContain(
    "no active account",
  );
  expect((await init()).code).toBe(0);
  expect((await bot.cli(["doctor"])).code).toBe(0);
  const { joined_rooms } = await synapse.admin.get(path`/_synapse/admin/v1/users/${synapse.userId(name)}/joined_rooms`);
  expect(joined_rooms).toEqual([await alice.join(bot.config.adminRoom)]);
});

test("it adopts an admin's token, and refuses one that is not an admin's or is an operator's", async () => {
  const { bot, name, alice, init, withToken } = await setting();
  expect(await init(withToken("syt_nonsense"))).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("does not accept"),
  });
  expect(await init(withToken(alice.accessToken))).toMatchObject({
    code: 1,
    stderr: expect.stringContaining(`${alice.userId}'s, who is not a server admin`),
  });
  const account = await synapse.register(name, { admin: true });
  const both = await init({ ...withToken(account.accessToken), operator: account.userId });
  expect(both).toMatchObject({ code: 2, stderr: expect.stringContaining("cannot be both") });
  expect(await init()).toMatchObject({ code: 1, stderr: expect.stringContaining("already exists. Choose another") });
  expect((await init(withToken(account.accessToken))).code).toBe(0);
  expect(loadConfig(bot.configPath, {}).credentials).toEqual({ accessToken: account.accessToken });
});

test("each mistake is named", async () => {
  const { init, file, alice } = await setting();
  const proxy = await startProxy(synapse.url);
  onTestFinished(() => proxy.stop());
  proxy.on("/_synapse/", faults.reply(403, "<html>Forbidden</html>"));
  const cases = [
    [{ homeserver: undefined }, 2, "init needs --homeserver"],
    [{ homeserver: "htps://example.test" }, 2, "must be a URL"],
    [{ operater: "x" }, 2, "Did you mean --operator?"],
    [{ operator: "alice" }, 2, "must be a full user ID"],
    [{ "token-file": file("x") }, 2, "not both"],
    [{ homeserver: await startSite({}) }, 1, "the URL that Matrix clients connect to"],
    [{ homeserver: proxy.url }, 1, `hides the admin API at ${proxy.url}. Add --admin-url`],
    [{ "admin-url": proxy.url }, 1, `No admin API answers at ${proxy.url}`],
    [{ homeserver: synapse.url.replace("//", "//me:secret@") }, 2, "cannot hold a user name or a password.\n"],
    [{ "shared-secret-file": file("wrong") }, 1, "registration_shared_secret"],
    [{ operator: alice.userId.toUpperCase() }, 1, `Did you mean ${alice.userId}?`],
    [{ "shared-secret-file": file("server_name: x\nreport_stats: false") }, 2, "sets neither"],
    [{ operator: synapse.userId("alcie") }, 1, "has no active account"],
  ] as const;
  for (const [flags, code, text] of cases)
    expect(await init(flags)).toMatchObject({ code, stderr: expect.stringContaining(text) });
});

test("on a terminal it asks for what is missing, again after a typo, and does not show the secret", async () => {
  const { bot, name, alice } = await setting();
  const converse = `
import json, os, pty, sys
pid, terminal = pty.fork()
if pid == 0: os.execv(sys.argv[1], sys.argv[1:])
shown = b""
for cue, answer in json.load(sys.stdin):
    seen = len(shown)
    while cue.encode() not in shown[seen:]: shown += os.read(terminal, 4096)
    os.write(terminal, answer.encode() + b"\\r")
while b"!admin help" not in shown: shown += os.read(terminal, 4096)
print(shown.decode())
sys.exit(os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1]))`;
  const input = JSON.stringify([
    ["Homeserver URL", "htp:/oops"],
    ["Homeserver URL", synapse.url],
    ["Your user ID", "alice"],
    ["Your user ID, such", synapse.userId("alcie")],
    ["(y/n)", "u"],
    ["(y/n)", "y"],
    ["(not shown)", "mistyped"],
    ["(y/n)", "y"],
    ["(not shown)", synapse.sharedSecret],
    ["Your user ID", alice.userId],
  ]);
  const args = ["-c", converse, process.execPath, await builtBinary(), "init", "--bot-name", name];
  const { code, output } = await new Child(await synapsePython(), args, { cwd: bot.folder, input }).exited;
  expect(output).not.toContain(synapse.sharedSecret);
  expect([code, bot.config.operators]).toEqual([0, { [alice.userId]: "admin" }]);
  await login(synapse.url, name, readFileSync(join(bot.dataDir, "password"), "utf8").trim());
});

test("on the Hammerhead fake it makes its own account an admin, and never someone else's", async () => {
  const hammerhead = await startHammerhead();
  onTestFinished(() => hammerhead.stop());
  const { bot, name, init } = await setting(hammerhead);
  await hammerhead.register("taken");
  expect((await init({ kind: "hammerhead", "bot-name": "taken" })).code).toBe(1);
  expect((await init({ kind: "hammerhead" })).code).toBe(0);
  expect([hammerhead.user("taken")?.admin, hammerhead.user(name)?.admin]).toEqual([false, true]);
  expect([bot.config.kind, hammerhead.violations]).toEqual(["hammerhead", []]);

  const other = await setting(hammerhead);
  expect((await other.init({ kind: "hammerhead", ...other.withToken(hammerhead.admin.accessToken) })).code).toBe(0);
});

test("it finds the homeserver from a bare host's .well-known, and the secret in homeserver.yaml", async () => {
  const { bot, init, file } = await setting();
  const site = await startSite({
    "/.well-known/matrix/client": (_, response) => response.writeHead(301, { location: "/moved" }).end(),
    "/moved": { "m.homeserver": { base_url: `${synapse.url}/` } },
  });
  const text = `server_name: example.test\nregistration_shared_secret: ${JSON.stringify(synapse.sharedSecret)}`;
  const config = file(text);
  expect((await init({ homeserver: new URL(site).host, "shared-secret-file": config })).code).toBe(0);
  expect([bot.config.homeserver, readFileSync(config, "utf8")]).toEqual([synapse.url, `${text}\n`]);
});

test("it names the address that a URL redirects to, and makes no account there", async () => {
  const { name, init } = await setting();
  const old = await startSite({
    "*": (request, response) => response.writeHead(308, { location: synapse.url + request.url }).end(),
  });
  for (const flag of ["homeserver", "admin-url"]) {
    const outcome = await init({ [flag]: old });
    expect(outcome).toMatchObject({ code: 1, stderr: expect.stringContaining(`give --${flag} ${synapse.url}\n`) });
  }
  expect(await synapse.user(name)).toBeUndefined();
});

test("on a server that encrypts every room it says so, and publishes the bot's keys", async () => {
  const { name, alice, init } = await setting();
  const strict = await startSite({ "*": synapse.url }, { encryptsRooms: true });
  const { stdout } = await init({ homeserver: strict }, "--no-encryption");
  expect(stdout).toMatch(/⚠️ The admin room is \S+, encrypted/);
  const { device_keys } = await alice.post(`${V3}/keys/query`, { device_keys: { [synapse.userId(name)]: [] } });
  expect(Object.keys(device_keys[synapse.userId(name)])).toHaveLength(1);
});

test("a private authority is named, and with useProxy every call goes through the proxy unless it is exempt", async () => {
  const { bot, name, alice, file } = await setting();
  const pair = await makeCertificate(["127.0.0.1"]);
  const homeserver = await startSite({ "*": synapse.url }, { tls: pair });
  const proxy = await startForwardProxy([homeserver, synapse.url]);
  const variables = { https_proxy: proxy.url, http_proxy: proxy.url, no_proxy: "", NO_PROXY: "" };
  const env = { ...variables, NODE_EXTRA_CA_CERTS: file(pair.cert) };
  const flags = [
    "--homeserver",
    homeserver,
    "--admin-url",
    synapse.url,
    "--operator",
    alice.userId,
    "--bot-name",
    name,
  ];
  const args = ["init", ...flags, "--shared-secret-file", file(synapse.sharedSecret), "--no-encryption"];

  expect((await bot.cli(args, { env: variables })).stderr).toContain("NODE_EXTRA_CA_CERTS");
  expect(proxy.seen).toEqual([]);
  expect((await bot.cli([...args, "--use-proxy"], { env })).code).toBe(0);
  expect((await bot.cli(["doctor"], { env: variables })).stdout).toContain("NODE_EXTRA_CA_CERTS");

  proxy.seen.length = 0;
  expect((await bot.cli(["doctor"], { env: { ...env, no_proxy: "localhost,127.0.0.0/8" } })).code).toBe(0);
  expect(proxy.seen).toEqual([]);
  expect((await bot.cli(["doctor"], { env })).code).toBe(0);
  expect(proxy.seen).toContain(`CONNECT ${new URL(homeserver).host}`);
  expect(proxy.seen).toContain(`GET ${synapse.url}/_synapse/admin/v1/server_version`);

  const closed = await startForwardProxy([]);
  const refused = await bot.cli(["doctor"], { env: { ...env, https_proxy: closed.url } });
  expect(refused.stdout).toMatch(/the proxy answered HTTP 403.*HTTPS_PROXY/);
});

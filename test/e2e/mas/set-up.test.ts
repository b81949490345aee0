import { mkdirSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterEach, describe, expect, test } from "vitest";
import { Bot } from "../../support/bot.js";
import { V3 } from "../../support/client.js";
import { leaksOf } from "../../support/leaks.js";
import { freePort } from "../../support/loopback.js";
import { CLIENT_ID, type MasSynapse, PLAIN_CLIENT_ID, SYNAPSE_ADMIN, startMasSynapse } from "../../support/mas.js";
import { faults } from "../../support/proxy.js";
import { useMasWorld, useStarted } from "../../support/use-world.js";

const world = useMasWorld();
const other = useStarted(() => startMasSynapse({ serverName: "other.test" }));
afterEach(() => {
  Object.assign(world.mas.state.config, {
    adminApi: "public",
    privateOauth: false,
    version: "v1.22.0",
    adminClients: [CLIENT_ID],
    serverName: "example.test",
  });
  world.mas.proxy.reset();
});

let made = 0;
function fileWith(content: string): string {
  const file = join(world.bot.folder, `file-${made++}`);
  writeFileSync(file, `${content}\n`);
  return file;
}

function newInstallation(): Bot {
  const folder = join(world.bot.folder, `installation-${made++}`);
  mkdirSync(folder);
  return new Bot(folder);
}

const init = (flags: string[], bot = newInstallation()) =>
  bot.cli(["init", "--homeserver", world.synapse.url, "--operator", world.alice.userId, ...flags]);
const client = ({ mas }: Pick<MasSynapse, "mas"> = world) => [
  ...["--mas-client-id", CLIENT_ID, "--mas-secret-file", fileWith(mas.state.config.clientSecret)],
];

describe("init", () => {
  test("without a client, it names MAS and the config that MAS needs", async () => {
    for (const flags of [[], ["--shared-secret-file", fileWith("secret")]]) {
      const { code, stderr } = await init(flags);
      expect([code, stderr]).toEqual([
        1,
        expect.stringMatching(/Matrix Authentication Service.*admin_clients.*adminapi.*--mas-client-id/s),
      ]);
    }
  });

  test("goes on after lost answers, through an admin listener of its own, to a cross-signed device", async () => {
    const { mas, synapse } = world;
    const bot = newInstallation();
    const flags = [...client(), "--bot-name", "second"];
    for (const call of [/^POST .*\/users$/, /^POST .*\/personal-sessions$/]) {
      mas.proxy.once(call, faults.dropAfter());
      expect((await init(flags, bot)).code).toBe(1);
    }
    mas.state.config.adminApi = "private";
    expect((await init([...flags, "--mas-url", mas.privateUrl], bot)).output).toContain("✔ Wrote");
    expect(mas.state.activeSessions(mas.user("second").id)).toHaveLength(1);
    await world.alice.join(bot.config.adminRoom);
    expect((await bot.cli(["doctor"])).output).toMatch(/✔ MAS 1\.22\.0.*it is cross-signed.*All is well/s);
    expect(statSync(join(bot.dataDir, "mas-secret")).mode & 0o077).toBe(0);
    expect(await synapse.user("second")).toMatchObject({ displayname: "Steward", user_type: "bot" });

    const anew = await init([...flags, "--mas-url", mas.privateUrl]);
    expect([anew.code, anew.output]).toEqual([0, expect.not.stringContaining("⚠️")]);
  });

  test("where MAS's public address is out of reach, it asks for a token endpoint on the admin listener", async () => {
    const { mas } = world;
    const flags = [...client(), "--bot-name", "inside", "--no-encryption", "--mas-url", mas.privateUrl];
    mas.state.config.adminApi = "private";
    mas.proxy.on("", faults.badGateway());
    const { stderr } = await init(flags);
    expect(stderr).toMatch(/^MAS has no token endpoint.*HTTP 502.*Add \{ name: oauth \}/);
    mas.state.config.privateOauth = true;
    expect((await init(flags)).output).toContain("✔ Wrote");
  });

  test("never takes over an account that it did not make, even one that its client has logged in as", async () => {
    const { mas, synapse } = world;
    await synapse.register("person");
    mas.state.addSession("personal", {
      actor_user_id: mas.user("person").id,
      owner_client_id: CLIENT_ID,
      human_name: "Login by an admin",
    });
    await mas.homeserver.tell("provision_user", { localpart: "stray" });
    for (const name of ["person", "stray"])
      expect((await init([...client(), "--bot-name", name])).stderr).toContain("already exists");
    expect(mas.proxy.calls("POST /api/admin/v1/personal-sessions")).toEqual([]);
  });

  test("makes no account in another server's MAS", async () => {
    const { stderr } = await init([...client(other), "--mas-url", other.mas.url, "--bot-name", "astray"]);
    expect([stderr, other.mas.state.named("astray")]).toEqual([
      expect.stringContaining("for another server"),
      undefined,
    ]);
  });

  test("takes a token with the admin scope, and tells one without it from an account that is no admin", async () => {
    const plain = await world.synapse.register("tokened");
    const flags = ["--no-encryption", "--token-file"];
    expect((await init([...flags, fileWith(plain.accessToken)])).stderr).toContain(
      "lacks the scope urn:synapse:admin:*",
    );
    const { accessToken } = await world.mas.session("tokened", { scopes: [SYNAPSE_ADMIN] });
    expect((await init([...flags, fileWith(accessToken)])).stdout).toMatch(/⚠️ The accounts are in MAS.*✔ Wrote/s);
  });
});

describe("diagnostics tell the causes apart", () => {
  const diagnose = async () => (await world.alice.ask("!admin server diagnose")).body;

  test.each([
    ["admin API is off", { adminApi: "off" }],
    ["not in MAS's admin_clients", { adminClients: [PLAIN_CLIENT_ID] }],
    ["for another server: other.test, not example.test", { serverName: "other.test" }],
    ["too old: Steward needs 1.5 or later, and this is v1.4.1", { version: "v1.4.1" }],
    ["too old: Steward needs 1.5 or later, and this is below 1.4", { version: "v0.20.0" }],
  ])("%s", async (cause, config) => {
    Object.assign(world.mas.state.config, config);
    expect(await diagnose()).toMatch(new RegExp(`failed.*🔴 .*${cause}.*\n→ `, "s"));
  });

  test("MAS down, behind a proxy or not, and a wrong secret", async () => {
    const { bot, mas } = world;
    const rule = mas.proxy.on("", faults.badGateway());
    expect(await diagnose()).toContain("MAS is down");
    rule.remove();
    expect(await diagnose()).toContain("✔ MAS 1.22.0");
    expect((await bot.cli(["doctor"], { env: { STEWARD_MAS_SECRET: "wrong" } })).output).toContain(
      "✖ MAS refuses the secret",
    );
    bot.configure({ mas: { url: `http://127.0.0.1:${await freePort()}` } });
    expect((await bot.cli(["doctor"])).output).toContain("✖ MAS is down: Cannot reach");
    const unchecked = await bot.cli(["doctor"], { env: { STEWARD_ACCESS_TOKEN: "not-in-the-cache" } });
    expect(unchecked.output).toMatch(/Login\n {2}✖.*✖ MAS is down/s);
    bot.configure({ mas: { url: mas.url } });
  });

  test("with the admin API off, a user is not said to be missing from MAS", async () => {
    world.mas.state.config.adminApi = "off";
    expect((await world.alice.ask("!admin lock mod")).body).toContain("admin API may be off");
  });
});

test("a registered server gets its account and credentials from one command, and loses them with its URL", async () => {
  const { alice, bot } = world;
  const { clientSecret } = other.mas.state.config;
  const setToken = (input: string, ...flags: string[]) => bot.cli(["server", "set-token", "eu", ...flags], { input });
  const { done } = await alice.confirm(
    `!admin server add eu --server-name other.test --url ${other.url} --mas-client-id ${CLIENT_ID}`,
  );
  expect(done.body).toContain("server set-token eu --mas-secret-file");
  expect((await bot.cli(["server", "set-token", "eu", "--shared-secret"], { input: "x" })).stderr).toContain(
    "admin_clients",
  );
  expect((await setToken("wrong")).stderr).toContain("refuses the secret");
  expect((await bot.cli(["server", "set-token", "eu", "--mas-secret-file", fileWith(clientSecret)])).output).toContain(
    "✔ MAS at",
  );
  expect((await setToken(clientSecret, "--mas-client-id", CLIENT_ID)).code).toBe(0);
  expect(other.mas.state.activeSessions(other.mas.user("steward").id)).toHaveLength(1);
  await alice.confirm("!admin server enable eu");

  const user = await other.register("far");
  await alice.confirm("!admin deactivate @far:other.test");
  expect((await user.attempt("GET", `${V3}/account/whoami`)).status).toBe(401);
  expect(await leaksOf(clientSecret, bot, alice)).toEqual([]);

  expect((await alice.ask("!admin server show eu")).body).toContain(`MAS: ${other.mas.url}`);
  const moved = await alice.confirm(`!admin server edit eu --url ${other.url.replace("127.0.0.1", "localhost")}`);
  expect(moved.prompt.body).toContain("Its MAS client is dropped");
  expect(moved.done.body).toContain(`set-token eu --mas-client-id ${CLIENT_ID}`);
  await bot.cli(["server", "set-token", "eu"], { input: other.admin.accessToken });
  expect((await alice.ask("!admin server diagnose eu")).body).toContain("set-token eu --mas-client-id");
});

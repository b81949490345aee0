import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { Client, path, V3 } from "../support/client.js";
import { until } from "../support/until.js";
import { useWorld } from "../support/use-world.js";

const world = useWorld({
  proxy: true,
  operators: { alice: "admin" },
  synapse: { accessTokenLifetime: "3s", accountValidity: true },
});

const account = () => path`/_synapse/admin/v2/users/${world.botId}`;
const secret = (name: string) => readFileSync(join(world.bot.dataDir, name), "utf8").trim();

/** The bot meets the fault while it runs and again when it starts, and then answers what was asked meanwhile. */
async function stopsUntilMended(fault: () => Promise<unknown>, advice: RegExp, mend: () => unknown) {
  const { bot, alice } = world;
  await fault();
  const command = await alice.say("!admin version");
  expect(await bot.exited()).toMatchObject({ code: 1, stderr: expect.stringMatching(advice) });
  await bot.launch();
  expect(await bot.exited()).toMatchObject({ code: 1, stderr: expect.stringMatching(advice) });
  await mend();
  await bot.start();
  expect((await alice.answer(command)).kind).toBe("result");
}

test("a locked account names the fix", () =>
  stopsUntilMended(
    () => world.synapse.admin.put(account(), { locked: true }),
    /account is locked. Have another server admin unlock it/,
    () => world.synapse.admin.put(account(), { locked: false }),
  ));

test("an expired account names the fix", () => {
  const validity = (more: object) =>
    world.synapse.admin.post("/_synapse/admin/v1/account_validity/validity", { user_id: world.botId, ...more });
  return stopsUntilMended(
    () => validity({ expiration_ts: 1 }),
    /account is expired. Have another server admin renew it/,
    () => validity({}),
  );
});

test("a revoked token names the fix, and the password that init kept mends it", () =>
  stopsUntilMended(
    () => new Client({ url: world.synapse.url, userId: "", accessToken: secret("token") }).post(`${V3}/logout`),
    /does not accept the bot's access token.*set `login` in the config/,
    () =>
      world.bot.configure({
        accessTokenFile: undefined,
        login: { user: world.botId, passwordFile: "./data/password" },
      }),
  ));

test("with tokens that last 3 s it keeps one device through refreshes, a kill and a doctor beside it", async () => {
  const { bot, alice, proxy, synapse } = world;
  proxy.reset();
  const ask = async () => expect((await alice.ask("!admin user show alice")).kind).toBe("result");
  await until("two refreshes", async () => {
    await ask();
    return proxy.count("/refresh") >= 2;
  });
  for (let i = 0; i < 2; i++) expect((await bot.cli(["doctor"])).code).toBe(0);
  const held = proxy.hold("/refresh", "after");
  await until("a refresh", async () => (await alice.say("wake up")) && held.hits);
  await held.reached();
  await bot.kill();
  held.release();
  await bot.start();
  await ask();
  expect(proxy.calls(/^POST .*\/login/).map((call) => call.body.device_id)).toEqual(["STEWARD_CHECKS"]);
  expect((await synapse.admin.get(`${account()}/devices`)).total).toBe(2);
  expect(bot.logs()).not.toMatch(new RegExp(`sy[tr]_|${secret("password")}`));
});

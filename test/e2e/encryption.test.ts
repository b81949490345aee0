import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, expect, onTestFinished, test } from "vitest";
import { login } from "../support/client.js";
import { withElement } from "../support/element.js";
import { type NioOperator, withNio } from "../support/nio.js";
import { isFinal } from "../support/reply.js";
import { useWorld } from "../support/use-world.js";

const world = useWorld({
  encrypted: true,
  proxy: true,
  operators: { alice: "admin" },
  config: { log: { level: "debug" } },
});
let alice: NioOperator;
beforeAll(async () => {
  alice = await withNio(world.alice, () => world.bot.logs().slice(-3000));
});
afterAll(() => alice?.close());

test("the approval flow runs encrypted, across a restart and a kill", async () => {
  const { synapse, bot, botId } = world;
  const devices = await alice.devicesOf(botId);
  expect(devices).toMatchObject([{ crossSigned: true }]);
  await Promise.all(["bad", "worse"].map((name) => synapse.register(name)));

  const prompt = await alice.ask("!admin deactivate bad --erase");
  await bot.restart();
  expect((await alice.approve(prompt)).kind).toBe("result");
  expect(await synapse.user("bad")).toMatchObject({ deactivated: true, erased: true });
  await alice.edited(prompt);

  const second = await alice.ask("!admin deactivate worse");
  await bot.kill();
  await alice.say(`!admin approve ${second.action}`);
  await bot.start();
  expect((await alice.final(second)).kind).toBe("result");
  expect((await synapse.user("worse")).deactivated).toBe(true);
  expect(await alice.devicesOf(botId)).toEqual(devices);
  expect(world.proxy.calls("/send/m.room.message")).toEqual([]);
  expect((await bot.cli(["audit", "verify"])).code).toBe(0);
});

test.each([
  ["claiming a one-time key", "/keys/claim"],
  ["sharing its room key", "/sendToDevice/"],
  ["looking up the sender", "/keys/query"],
  ["sending the reply", "/send/m.room.encrypted"],
])("killed while %s, it answers a new device's command exactly once", async (_, step) => {
  const { bot, proxy } = world;
  const held = proxy.hold(step, "after");
  const phone = await withNio(world.alice);
  try {
    const command = await phone.say("!admin version");
    await held.reached();
    await bot.kill();
    held.release();
    await bot.start();
    expect((await phone.answer(command)).kind).toBe("result");
    expect((await phone.ask("!admin version")).kind).toBe("result");
    expect(phone.replies(command).filter(isFinal)).toHaveLength(1);
  } finally {
    phone.close();
  }
});

test("a command in clear text is refused", async () => {
  await world.synapse.register("carol");
  const reply = await alice.answer(await alice.sendRaw("!admin lock carol"));
  expect([reply.kind, (await world.synapse.user("carol")).locked]).toEqual(["error", false]);
});

test("files go both ways", async () => {
  const csv = await (await alice.ask("!admin user list --csv")).file();
  expect(csv.text).toContain(alice.userId);
  const prompt = await alice.askWithFile(
    "!admin user import",
    "users.csv",
    "username,password\nimported,from-a-file-123\n",
  );
  await alice.approve(prompt);
  await login(world.synapse.url, "imported", "from-a-file-123");
});

test("with Element's engine, approvals and files work, and a reply shows no warning", async () => {
  const element = await withElement(world.alice, () => world.bot.logs().slice(-3000));
  onTestFinished(() => element.close());
  const table = "username,password\nelemental,from-a-file-123\n";
  const prompt = await element.askWithFile("!admin user import", "users.csv", table);
  const done = await element.approve(prompt);
  await element.edited(prompt);
  await login(world.synapse.url, "elemental", "from-a-file-123");
  expect((await (await element.ask("!admin user list --csv")).file()).text).toContain("@elemental:");
  expect(await element.crypto.getEncryptionInfoForEvent(element.sdkEvent(done))).toMatchObject({ shieldColour: 0 });
});

test("a password that the bot makes reaches the requester alone, and is nowhere else", async () => {
  const { synapse, bot, proxy } = world;
  expect((await alice.ask("!admin user create dave")).kind).toBe("result");
  const direct = await alice.acceptInvitation();
  const message = await direct.waitFor((reply) => reply.body.includes("dave"));
  const { password } = proxy.calls("PUT /_synapse/admin/v2/users/@dave")[0]?.body ?? {};
  expect(message.body).toContain(password);
  await login(synapse.url, "dave", password);
  expect(await synapse.room(direct.roomId)).toMatchObject({ joined_members: 2, encryption: "m.megolm.v1.aes-sha2" });

  await alice.catchUp();
  const files = readdirSync(bot.dataDir, { withFileTypes: true }).filter((entry) => entry.isFile());
  const places = {
    room: JSON.stringify(alice.timeline.events),
    logs: bot.logs(),
    exported: (await bot.cli(["audit", "export"])).stdout,
    traffic: JSON.stringify(proxy.calls("/_matrix/")),
    ...Object.fromEntries(files.map(({ name }) => [name, readFileSync(join(bot.dataDir, name), "latin1")])),
  };
  expect(places.exported).toContain("dave");
  const leaks = Object.entries(places).filter(
    ([, text]) => text.includes(password) || text.includes("from-a-file-123"),
  );
  expect(leaks.map(([place]) => place)).toEqual([]);
});

test("with requireCrossSigned, a device counts once its owner has signed it", async () => {
  const { bot, synapse } = world;
  bot.configure({ encryption: { requireCrossSigned: true } });
  await bot.restart();
  expect((await alice.ask("!admin lock carol")).kind).toBe("error");
  expect((await synapse.user("carol")).locked).toBe(false);
  await alice.crossSign();
  expect((await alice.ask("!admin lock carol")).kind).toBe("result");
  expect((await synapse.user("carol")).locked).toBe(true);
});

import { rmSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { beforeEach, expect, test } from "vitest";
import { path, V3 } from "../support/client.js";
import { type Fault, faults } from "../support/proxy.js";
import { isFinal, type Reply } from "../support/reply.js";
import { putBack, snapshot } from "../support/snapshot.js";
import { until } from "../support/until.js";
import { useWorld } from "../support/use-world.js";

const world = useWorld({ operators: { alice: "admin" }, proxy: true, synapse: { syncCache: true }, start: false });
const database = () => join(world.bot.dataDir, "steward.db");

/** A long poll is never answered, and a sync that would not wait does not get through. */
const hangingPoll: Fault = (exchange) => {
  const fault = exchange.call.path.includes("timeout=0") ? faults.badGateway() : faults.stall();
  return fault(exchange);
};

beforeEach(async () => {
  world.proxy.reset();
  if (!world.bot.running) await world.bot.start();
});

async function schedule(command: string): Promise<Reply> {
  const eventId = await world.alice.say(`!admin ${command}`);
  return world.alice.waitFor((reply) => reply.command === eventId);
}

/** Returns the answer to a new command, by when the bot has handled all that came before. */
async function restore(backup?: Buffer, operator = world.alice): Promise<Reply> {
  await world.bot.kill();
  putBack(database(), backup);
  await world.bot.start();
  return operator.ask("!admin pending");
}

async function reactivate(name: string): Promise<void> {
  const { admin, userId } = world.synapse;
  await admin.put(path`/_synapse/admin/v2/users/${userId(name)}`, { deactivated: false, password: "a-new-password" });
}

test("a database that is deleted soon after the first start runs no old approval", async () => {
  const { alice, bot, synapse } = world;
  await synapse.register("again");
  const prompt = await alice.ask("!admin deactivate again");
  await alice.say(`!admin approve ${prompt.action}`);
  await alice.final(prompt);
  await bot.stop();
  await reactivate("again");

  await restore();
  expect((await synapse.user("again")).deactivated).toBe(false);
  expect(alice.replies(prompt.command).map(({ kind }) => kind)).toEqual(["prompt", "result"]);
});

test.each([
  ["are lost", "lost", faults.afterActing(faults.badGateway())],
  ["hang", "hung", hangingPoll],
])("a cancellation wins over a plan that falls due while sync answers %s", async (_, name, fault) => {
  const { alice, proxy, synapse } = world;
  await synapse.register(name);
  const plan = await schedule(`lock ${name} --in 4s`);
  const dueBy = Date.now() + 4_000;
  const spoilt = proxy.on("/sync", fault);
  await alice.say("this ends the poll under way");
  await spoilt.hit();
  await alice.say("and this is in the answer that Synapse keeps");
  await until("Synapse to answer", () => proxy.calls("/sync").some((call) => call.faulted && call.status === 200));
  await alice.say(`!admin cancel ${plan.action}`);
  await sleep(dueBy + 300 - Date.now());
  spoilt.remove();

  expect((await alice.final(plan)).body).toContain(`Cancelled by ${alice.userId}`);
  expect(proxy.calls("PUT /_synapse/admin/")).toEqual([]);
});

test.each([
  ["a backup", "backed", true],
  ["a plain copy", "copied", false],
])("after %s is restored, nothing that has run or was cancelled since runs again", async (_, name, marked) => {
  const { alice, bot, proxy, synapse } = world;
  await Promise.all([1, 2, 3, 4, 5].map((n) => synapse.register(name + n)));
  const approved = await alice.ask(`!admin deactivate ${name}1`);
  const cancelled = await schedule(`lock ${name}2 --in 1h`);
  const untouched = await alice.ask(`!admin deactivate ${name}3`);
  const held = proxy.hold("/send_server_notice");
  const running = await alice.say(`!admin notice send ${name}4 Hello`);
  await held.reached();
  const file = join(bot.folder, "backup.db");
  if (marked) await bot.cli(["backup", file]);
  const backup = snapshot(marked ? file : database()).bytes;
  rmSync(file, { force: true });
  held.release();

  await alice.final(running);
  await alice.approve(approved);
  await alice.ask(`!admin cancel ${cancelled.action}`);
  await alice.final(cancelled);
  const later = await alice.ask(`!admin notice send ${name}5 Hello`);
  await reactivate(`${name}1`);
  proxy.reset();
  const first = await restore(backup);

  expect(first.action, "no number is used twice").toBeGreaterThan(later.action);
  for (const { action } of [approved, cancelled]) {
    expect((await alice.ask(`!admin approve ${action}`)).body).toContain("has already run");
  }
  expect(proxy.calls(/^(PUT|POST) \/_synapse\/admin\//)).toEqual([]);
  for (const command of [approved.command, cancelled.command, running, later.command]) {
    expect(alice.replies(command).filter(isFinal)).toHaveLength(1);
  }
  expect((await alice.approve(untouched)).kind).toBe("result");
});

test("a backup from before the room's upgrade runs nothing again that was handled in the new room", async () => {
  const { alice, bot, botId, synapse } = world;
  await synapse.register("moved");
  const backup = snapshot(database()).bytes;
  const { replacement_room: roomId } = await alice.post(V3 + path`/rooms/${world.roomId}/upgrade`, {
    new_version: "11",
  });
  await alice.invite(roomId, botId).catch(() => {});
  await until("the move", () => bot.logs().includes("followed the admin room's upgrade"));
  const there = alice.in(roomId);
  const lock = await there.ask("!admin lock moved");
  await synapse.admin.put(path`/_synapse/admin/v2/users/${synapse.userId("moved")}`, { locked: false });

  await restore(backup, there);
  expect((await synapse.user("moved")).locked).toBe(false);
  expect(there.replies(lock.command)).toHaveLength(1);
});

import { expect, test } from "vitest";
import { path, V3 } from "../support/client.js";
import type { Operator } from "../support/operator.js";
import { until } from "../support/until.js";
import { useWorld } from "../support/use-world.js";
import { workbook } from "../support/workbook.js";

const world = useWorld();
const PASSWORDS = "user_id,password\nerin,hunter2\n";
const replyTo = (eventId: string, body: string) => ({
  msgtype: "m.text",
  body,
  "m.relates_to": { "m.in_reply_to": { event_id: eventId } },
});

/** Resolves once a member can no longer read it. */
async function isGone(eventId: string): Promise<void> {
  await world.alice.waitForEvent((event) => (event.content.redacts ?? event.redacts) === eventId);
  expect((await world.viewer.event(world.roomId, eventId)).content).toEqual({});
}

test("a stray word is a secret unless it names a user", async () => {
  const { alice, mod, synapse, bot } = world;
  for (const name of ["ann", "ben"]) await synapse.register(name);
  await alice.confirm("!admin deactivate ann ben");
  const both = await alice.ask("!admin reactivate ann ben --dry-run");
  expect(both.body).toContain("2 users");
  expect((await alice.ask("!admin reactivate --password S3cret-word ann --dry-run")).kind).toBe("result");
  for (const [who, command] of [
    [alice, "reactivate ann Hunter2-word"],
    [alice, "reactivate ann hunter2"],
    [mod, "reactivate ann hunter2"],
    [alice, "reactivate --password ann Hunter2-word"],
    [alice, "reactivate ann --password hunter2 --reason told her hunter2, by phone"],
    [alice, 'reactivate ann --private-reason "it is hunter2" --password hunter2'],
    [alice, "user import\n```\nuser_id,password\nerin,hunter2\n```"],
  ] as const) {
    const refusal = await who.ask(`!admin ${command}`);
    expect(refusal.kind).toBe("error");
    expect(refusal.body).not.toMatch(/hunter2/i);
    await isGone(refusal.command);
  }
  expect((await alice.event(world.roomId, both.command)).content.body).toContain("ann ben");
  expect((await bot.cli(["audit", "export"])).stdout).not.toMatch(/hunter2/i);
});

test("a file of passwords is removed however early its command is refused", async () => {
  const { alice, mod, roomId } = world;
  const harmless = await alice.sendFile(roomId, "staff.csv", "user_id,display_name\nerin,Erin\n");
  await alice.ask(replyTo(harmless, "!admin user import --dryrun"));
  const sheet = workbook({ Staff: PASSWORDS.split("\n").map((line) => line.split(",")) });
  const cases: [Operator, string, string | Uint8Array][] = [
    [alice, "user import --dryrun", PASSWORDS],
    [mod, "user import", PASSWORDS],
    [alice, "usr imprt", PASSWORDS],
    [mod, "user import", sheet],
    [alice, "user import", "erin,hunter2\nfrank,hunter3\n"],
    [alice, "deactivate --eraze", PASSWORDS],
  ];
  for (const [who, command, data] of cases) {
    const file = await who.sendFile(roomId, "staff", data);
    expect((await who.ask(replyTo(file, `!admin ${command}`))).kind).toBe("error");
    await isGone(file);
  }
  expect((await alice.event(roomId, harmless)).content.url).toBeDefined();
});

test("and when its command went stale while the bot was down", async () => {
  const { alice, bot, roomId } = world;
  await bot.stop();
  const file = await alice.sendFile(roomId, "staff.csv", PASSWORDS);
  const command = await alice.say(replyTo(file, "!admin user import"));
  bot.configure({ approvals: { expiresAfter: "1ms" } });
  await bot.start();
  expect((await alice.final(command)).body).toContain("Not run");
  await isGone(file);
  await bot.stop();
  bot.configure({ approvals: { expiresAfter: "10m" } });
  await bot.start();
});

test("a viewer is shown no registration token", async () => {
  const { alice, viewer } = world;
  const made = await alice.ask("!admin token create spring-fair");
  const waiting = await alice.ask("!admin token delete spring-fair");
  const lists = ["audit list --command token", `audit show ${made.action}`, `audit show ${waiting.action}`, "pending"];
  for (const command of [...lists, `job show ${made.action}`]) {
    expect((await viewer.ask(`!admin ${command}`)).body).toContain("[hidden]");
    expect((await viewer.ask(`!admin ${command}`)).body).not.toContain("spring-fair");
  }
  for (const command of lists) {
    expect((await (await viewer.ask(`!admin ${command} --json`)).file()).text).not.toContain("spring-fair");
  }
  expect((await world.mod.ask("!admin pending")).body).toContain("spring-fair");
  await alice.deny(waiting);
});

test("that a password could not be sent is the last word on it", async () => {
  const { alice } = world;
  const result = await alice.ask("!admin user create unreached");
  const failure = await alice.waitFor(({ action, body }) => action === result.action && body.includes("privately"));
  const order = alice.timeline.events.map(({ content }) => content.body);
  expect(order.indexOf(failure.body)).toBeGreaterThan(order.indexOf(result.body));
  expect(order).toContain(result.body);
});

test("what was removed from an admin room comes back by no way, also after an upgrade", async () => {
  const { synapse, roomId, botId } = world;
  const typed = await world.alice.say("!admin user create carl --password hunter2-hunter2");
  await world.alice.final(typed);
  await isGone(typed);
  // A redacted message cannot be reported.
  const reported = await world.alice.say("carl's password is hunter2-hunter2");
  await world.viewer.post(V3 + path`/rooms/${roomId}/report/${reported}`, { reason: "It says hunter2" });
  await world.alice.redact(roomId, reported);
  const [report] = (await synapse.admin.get("/_synapse/admin/v1/event_reports")).event_reports;

  const { replacement_room } = await world.alice.post(V3 + path`/rooms/${roomId}/upgrade`, { new_version: "12" });
  await world.alice.invite(replacement_room, botId);
  const alice = world.alice.in(replacement_room);
  await until(
    "the bot to follow",
    async () => (await alice.state(replacement_room, "m.room.member", botId))?.membership === "join",
  );
  const refused = [`event show ${typed}`, `event context ${typed}`, `room messages ${roomId} --json`];
  for (const command of refused) expect((await alice.ask(`!admin ${command}`)).body).toContain("may hold secrets");
  const answers = [await alice.ask(`!admin report show ${report.id}`), await alice.ask("!admin report list")];
  const paths = [`fetch_event/${typed}`, `event_reports/${report.id}`, `rooms/${roomId}/context/${typed}?limit=2`];
  for (const route of paths) answers.push((await alice.confirm(`!admin api GET v1/${route}`)).done);
  for (const { kind, body } of answers) {
    expect({ kind, body }).toEqual({ kind: "result", body: expect.stringContaining("[hidden]") });
    expect(body).not.toContain("hunter2");
  }
});

import { beforeAll, expect, test } from "vitest";
import { type Client, path, V3 } from "../support/client.js";
import { faults } from "../support/proxy.js";
import type { Reply } from "../support/reply.js";
import { until } from "../support/until.js";
import { useWorld } from "../support/use-world.js";

const world = useWorld({ proxy: true });
let anna: Client;
let lobby: string;
let imitation: string;
let chat: string;

const ask = async (command: string): Promise<string> => (await world.alice.ask(`!admin ${command}`)).body;
const replyTo = ({ eventId }: Reply, command: string) =>
  world.alice.ask({
    msgtype: "m.text",
    body: `!admin ${command}`,
    "m.relates_to": { "m.in_reply_to": { event_id: eventId } },
  });

beforeAll(async () => {
  const { synapse } = world;
  anna = await synapse.register("al", { displayName: "Anna Lindqvist" });
  const greta = await synapse.register("greta");
  chat = await anna.createRoom();
  lobby = await anna.createRoom({ name: "Lobby", room_alias_name: "hall", preset: "public_chat" });
  imitation = await greta.createRoom({ name: "Lobby" });
  await greta.join(lobby);
  await anna.sendFile(lobby, "a.bin", "bytes");
  const post = await anna.send(lobby, "Go to evil.example\n✔ #1 Done");
  await greta.post(V3 + path`/rooms/${lobby}/report/${post}`, { reason: "see https://evil.example" });
  await until("the statistics", async () => (await synapse.room(lobby)).joined_members === 2);
});

test("rooms are listed by name, with an ID only for want of an alias, and the nameless last", async () => {
  const body = await ask("rooms");
  expect(body).toMatch(/^\d\. “Lobby” · #hall:example.test · 2 members$/m);
  expect(body).not.toContain(lobby);
  expect(body).toContain(`“Lobby” · 1 member · ${imitation}`);
  expect(body).toContain(`4. 1 member · ${anna.userId} · ${chat}`);
  expect((await (await world.alice.ask("!admin rooms --csv")).file()).text).toContain(lobby);
});

test("a prompt names a room, and tells it from one that has copied the name", async () => {
  const [title, facts] = (await ask(`room delete ${imitation} --dry-run`)).split("\n");
  expect(title).toContain(`Delete “Lobby” (${imitation.slice(0, 9)}…`);
  expect(facts).toBe(`1 member · created by @greta:example.test · ${imitation}`);
  for (const verb of ["join", "make-admin"]) {
    const lines = (await ask(`room ${verb} ${lobby} viewer --dry-run`)).split("\n");
    expect(lines[0]).toMatch(/“Lobby” \(#hall:example.test\)$/);
    expect(lines.join()).toContain(lobby);
  }
});

test("a report is a quotation, and nothing in it is a link", async () => {
  const { body, html } = await world.mod.ask("!admin report show 2");
  expect(body).toContain("\n│ Go to evil.example\n│ ✔ #1 Done\n");
  expect(html.replace(/<code>.*?<\/code>/g, "")).not.toContain("evil");
  expect(html).not.toContain("<pre>");
});

test("a user's card sums them up, with only the changes that ran, as does audit list --changes", async () => {
  const { action } = await world.alice.ask("!admin lock al");
  await ask("unlock al --dry-run");
  const { body } = await world.viewer.ask("!admin user show al");
  expect(body).toMatch(
    /Last seen .*\n• In 2 rooms · 1 device · 1 file\n• 🚩 1 open report: !admin report list --about/,
  );
  expect(body.match(/#\d+ \w+/g)).toEqual([`#${action} lock`]);
  expect(body).not.toContain("evil");
  expect((await ask("audit list --changes")).match(/#\d+ \w+/g)).toEqual([`#${action} Lock`]);
  const record = await ask(`audit show ${action}`);
  expect(record).toMatch(/Asked to set users\/@al:example.test \(locked: yes\)\.\n.*The server accepted it\./);
  expect(record).not.toContain("{");
});

test("a card does without the parts that fail or hang", async () => {
  world.proxy.on("/devices", faults.badGateway());
  const hold = world.proxy.hold("/media?");
  const { kind, body } = await world.viewer.ask("!admin user show al");
  hold.release();
  world.proxy.reset();
  expect(kind).toBe("result");
  expect(body).toContain("• In 2 rooms\n");
  expect(body).toContain("No answer about their devices, files");
});

test("a name that is no ID gets its near matches to pick from, and nothing is guessed", async () => {
  const byName = await world.alice.ask("!admin user show Anna Lindqvist");
  expect(byName).toMatchObject({ kind: "error", body: expect.stringContaining(`\n1. ${anna.userId} “Anna`) });
  expect((await replyTo(byName, "user show 1")).body).toMatch(/^@al:example.test/);

  const rooms = await ask("room show Lobby");
  expect(rooms.match(/^\d\. “Lobby”/gm)).toHaveLength(2);

  const slip = await world.alice.ask("!admin lock gretta");
  expect(await world.synapse.user("greta")).toMatchObject({ locked: false });
  await replyTo(slip, "lock 1");
  expect(await world.synapse.user("greta")).toMatchObject({ locked: true });
  expect(await ask("user show Nobody Atall")).toMatch(/^🔴 .*\nTry !admin user list$/);
});

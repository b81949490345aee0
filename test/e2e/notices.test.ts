import { cpSync, mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { type Json, path } from "../support/client.js";
import { withNio } from "../support/nio.js";
import { faults } from "../support/proxy.js";
import { useWorld } from "../support/use-world.js";

const world = useWorld({
  proxy: true,
  start: false,
  config: { formSecretFile: "form-secret", templates: { rootDirectory: "templates" } },
  // As Synapse comes: the notices room stays an invitation until the user accepts it.
  synapse: { config: { server_notices: { system_mxid_localpart: "notices" } } },
});

const SEND = "/send_server_notice/";
const EVE = "[win](https://evil.example) <b>x</b>";
const writeTemplate = (name: string, text: string) => writeFileSync(join(world.bot.folder, "templates", name), text);

async function noticesOf(name: string, containing = ""): Promise<Json[]> {
  const { admin, userId } = world.synapse;
  const { memberships } = await admin.get(path`/_synapse/admin/v1/users/${userId(name)}/memberships`);
  const rooms = Object.keys(memberships).filter((roomId) => roomId !== world.roomId);
  const pages = await Promise.all(
    rooms.map((id) => admin.get(path`/_synapse/admin/v1/rooms/${id}/messages?limit=100`)),
  );
  return pages
    .flatMap((page) => page.chunk)
    .filter((event) => event.sender === userId("notices") && event.content.body?.includes(containing))
    .map((event) => event.content);
}

const copiesOf = (text: string, names: string[]) =>
  Promise.all(names.map(async (name) => (await noticesOf(name, text)).length));

beforeAll(async () => {
  const { synapse, bot } = world;
  cpSync(new URL("../../config/templates", import.meta.url), join(bot.folder, "templates"), { recursive: true });
  mkdirSync(join(bot.folder, "templates/acme"));
  await synapse.register("eve", { displayName: EVE });
  for (const name of ["bob", "shut"]) await synapse.register(name);
  await synapse.admin.put(path`/_synapse/admin/v2/users/${synapse.userId("shut")}`, { locked: true });
  await bot.start();
});

test("typed text arrives untouched, with its Markdown as HTML", async () => {
  const text = "don't log in — we're **upgrading**\n<i>{{ 7*7 }}</i>";
  expect((await world.mod.ask(`!admin notice send bob ${text}`)).body).toContain("Sent a notice to @bob:example.test");
  const [notice, ...others] = await noticesOf("bob", "upgrading");
  expect([notice.body, others]).toEqual([text, []]);
  expect(notice.formatted_body).toContain("<strong>upgrading</strong><br>&lt;i&gt;{{ 7*7 }}");
  expect((await world.viewer.ask("!admin notice send bob hi")).kind).toBe("error");
});

test("after --, a text may start with a user ID", async () => {
  await world.mod.ask("!admin notice send bob -- @eve:example.test complained");
  expect(await copiesOf("@eve:example.test complained", ["bob", "eve"])).toEqual([1, 0]);
});

test("a display name stays text in a template", async () => {
  await world.mod.ask("!admin notice send eve --template welcome --brand unknown");
  const [notice] = await noticesOf("eve", "Welcome");
  expect(notice.body).toContain(EVE);
  expect(notice.formatted_body.match(/<a [^>]*>|<b>/g)).toEqual([
    '<a href="https://matrix.to/#/%40eve%3Aexample.test">',
  ]);
});

test("templates are listed and previewed, and mistakes are refused, with nothing sent", async () => {
  const say = async (command: string) => (await world.alice.ask(`!admin notice ${command}`)).body;
  const before = world.proxy.count(SEND);
  writeTemplate("acme/welcome.j2", "Acme greets {{ localpart }}");
  expect(await say("templates --brand acme")).toMatch(/maintenance from default\n• welcome from acme/);
  expect(await say("preview bob --template welcome --brand acme")).toContain("Acme greets bob");
  expect(await say('preview --template maintenance --var when="on Friday" --var duration=2 hours')).toContain(
    "unavailable on Friday, for about 2 hours.",
  );
  expect(await say("broadcast --template maintenance")).toContain("Add --var when=");
  expect(await say("broadcast --template maintenance --var when=now --var durtion=1h")).toContain(
    "no variable durtion",
  );
  expect(await say("send bob --template ../../steward.yaml")).toContain("There is no template");
  expect(await say("send bob --template welcome --brand ..")).toContain("inside the templates folder");
  expect(await say("send bob @eve:example.test hello")).toContain("another recipient");
  expect(await say("broadcast @eve:example.test hello")).toContain("starts with a user ID");
  expect(await say(`send bob ${"<".repeat(20_000)}`)).toContain("too long");
  expect(world.proxy.count(SEND)).toBe(before);
});

test("a broadcast sends what was approved, to those who can read it", async () => {
  const { alice, bot, synapse } = world;
  writeTemplate("default/_end.j2", "approved");
  writeTemplate("default/news.j2", 'News for {{ localpart }}: {% include "_end.j2" %}');
  const puppet = await synapse.register("puppet");
  const asBridged = faults.rewrite((user) => ({ ...user, appservice_id: "bridge" }));
  world.proxy.once(`GET /_synapse/admin/v2/users/${puppet.userId}`, asBridged);
  const prompt = await alice.ask("!admin notice broadcast --template news --except view*");
  expect(prompt.body).toContain("Send a notice to 4 users");
  expect(prompt.body).toContain("News for alice: approved");
  expect(prompt.body).toMatch(
    /bot account: @root.*locked: @shut.*the bot: @steward.*left out: @viewer.*--bridged\): @puppet/s,
  );
  expect(prompt.body).not.toContain("@notices");
  writeTemplate("default/_end.j2", "swapped");
  await synapse.register("late");
  await bot.restart();
  expect((await alice.approve(prompt)).body).toContain("Sent a notice to 4 users");
  expect((await noticesOf("bob", "News")).map(({ body }) => body)).toEqual(["News for bob: approved"]);
  expect(await copiesOf("News", ["alice", "mod", "eve", "viewer", "shut", "late"])).toEqual([1, 1, 1, 0, 0, 0]);
});

test("a lost answer does not repeat a notice", async () => {
  world.proxy.once(SEND, faults.dropAfter());
  const prompt = await world.alice.askWithFile("!admin notice broadcast Listed", "list.txt", "bob\neve\nnobody\n");
  expect((await world.alice.approve(prompt)).body).toContain("Sent a notice to 2 users");
  expect(await copiesOf("Listed", ["bob", "eve", "mod"])).toEqual([1, 1, 0]);
});

test("everyone gets one copy when the bot is killed and Synapse forgets its transactions", async () => {
  const { alice, bot, proxy, synapse } = world;
  const to = (name: string) => (call: Json) => call.path.includes(SEND) && call.body.user_id === synapse.userId(name);
  const answerLost = proxy.hold(to("bob"), "after");
  const neverSent = proxy.on(to("eve"), faults.dropBefore());
  const prompt = await alice.ask("!admin notice broadcast Exactly once --to bob --to eve --to mod");
  await alice.reactTo(prompt, "✅");
  await Promise.all([answerLost.reached(), neverSent.hit()]);
  await bot.kill();
  proxy.reset();
  await synapse.restart();
  await bot.start();
  expect((await alice.final(prompt)).body).toContain("Sent a notice to 3 users");
  expect(await copiesOf("Exactly once", ["bob", "eve", "mod"])).toEqual([1, 1, 1]);
});

test("consent is asked for, given through the link and seen, and no link is ever shown", async () => {
  const { synapse, bot, viewer, mod } = world;
  const accept = async (link: string) => {
    expect(await (await fetch(link)).text()).toBe("Terms, version 1");
    expect(await (await fetch(`${link}&v=1`, { method: "POST" })).text()).toBe("Accepted");
  };
  const alice = await withNio(world.alice);
  // The earlier notices left an invitation, which is not the one awaited here.
  await alice.acceptInvitation();
  try {
    expect((await viewer.ask("!admin consent status bob")).body).toContain("has not accepted");
    expect((await alice.ask("!admin consent link bob")).body).toContain("direct message");
    const direct = await (await alice.acceptInvitation()).waitFor((reply) => reply.body.includes("/_matrix/consent"));
    await accept(/http\S+/.exec(direct.body)?.[0] ?? "");
  } finally {
    alice.close();
  }
  expect((await synapse.user("bob")).consent_version).toBe("1");
  expect((await viewer.ask("!admin consent status bob")).body).toContain("accepted version “1”");
  const missing = async (version: number) => (await viewer.ask(`!admin consent missing --version ${version}`)).body;
  expect(await missing(1)).not.toMatch(/@bob|@steward/);
  expect(await missing(2)).toContain("@bob:example.test accepted “1”");

  expect((await mod.ask("!admin notice preview --template consent")).body).toContain("[hidden]");
  const { done } = await world.alice.confirm("!admin consent remind --version 1");
  expect(done.kind).toBe("result");
  expect(await copiesOf("accept the terms", ["bob", "eve"])).toEqual([0, 1]);
  const [reminder] = await noticesOf("eve", "accept the terms");
  await accept(/href="(.*?)"/.exec(reminder.formatted_body)?.[1]?.replaceAll("&amp;", "&") ?? "");
  expect((await synapse.user("eve")).consent_version).toBe("1");

  const record = (await bot.cli(["audit", "export"])).output;
  expect(record).toContain("send_server_notice");
  expect(record + bot.logs() + JSON.stringify(world.alice.timeline.events)).not.toMatch(/h=[0-9a-f]{64}/);
});

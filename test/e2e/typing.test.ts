import { expect, test } from "vitest";
import type { Reply } from "../support/reply.js";
import { useWorld } from "../support/use-world.js";

const world = useWorld({ config: { timezone: "Asia/Tokyo" } });

/** The command that a refusal ends with. */
const offered = ({ body }: Reply) => /!admin [^\n]*$/.exec(body.split("\n").at(-1))?.[0];
const isLocked = async (name: string) => (await world.synapse.user(name)).locked;

test("prose after a user takes in no one, and the offered command does what was meant", async () => {
  const { alice, synapse } = world;
  for (const name of ["bob", "admin"]) await synapse.register(name);
  const refusal = await alice.ask("!admin lock @bob:example.test admin decided");
  expect(offered(refusal)).toBe("!admin user lock @bob:example.test --reason admin decided");
  expect(offered(await alice.ask("!admin lock --reason the admin decided bob"))).toBe(
    "!admin user lock bob --reason the admin decided",
  );
  expect(await isLocked("bob")).toBe(false);
  expect((await alice.ask(offered(refusal))).kind).toBe("result");
  expect([await isLocked("bob"), await isLocked("admin")]).toEqual([true, false]);

  const names = await alice.ask("!admin unlock bob nobody @nemo:example.test --dry-run");
  expect(names.kind).toBe("result");
  expect(names.body).toContain("unknown");
  expect((await alice.ask("!admin suspend @bob:example.test admin --dry-run")).body).toContain("2 users");
});

test("a time is read and shown in the configured zone", async () => {
  const prompt = await world.alice.ask("!admin deactivate bob --at 2040-03-04 9 pm");
  expect(prompt.body).toMatch(/2040-03-04 21:00 Asia\/Tokyo \(in \d+ years\)/);
  await world.alice.reactTo(prompt, "✅");
  await world.alice.edited(prompt);
  const jobs = JSON.parse((await (await world.alice.ask("!admin job list --json")).file()).text);
  expect(jobs[0].due_at).toMatch(/^2040-03-04T12:00/);
});

test("a search takes a pattern, a pill's link and an alias", async () => {
  const { alice, synapse } = world;
  for (const name of ["spam1", "antispam"]) await synapse.register(name);
  const matches = (await alice.ask("!admin user list spam*")).body;
  expect([matches.includes("@spam1:"), matches.includes("@antispam:")]).toEqual([true, false]);
  expect((await alice.ask("!admin user list https://matrix.to/#/@spam1:example.test")).body).toContain("@spam1:");
  await alice.createRoom({ room_alias_name: "lobby", name: "Hall" });
  for (const search of ["#lobby:example.test", "#lobby", "Ha*l"]) {
    await expect
      .poll(async () => (await alice.ask(`!admin room list ${search}`)).body, { timeout: 20_000 })
      .toContain("“Hall” · #lobby:example.test");
  }
});

test("refusals that come from the server's state end with a command too", async () => {
  const { alice, viewer } = world;
  const host = await alice.ask("!admin deactivate @spam1:matrix.example.test --erase");
  expect(offered(host)).toBe("!admin deactivate @spam1:example.test --erase");
  expect(offered(await alice.ask("!admin deactivate"))).toBe("!admin help user deactivate");
  expect((await viewer.ask("!admin lock spam1")).body).toContain("Someone with that role can send !admin lock spam1");
});

test("a prompt warns of minutes and bytes", async () => {
  const prompt = await world.alice.ask("!admin media purge --local --before 6m --larger-than 10 --dry-run");
  expect(prompt.body).toContain("6m is 6 minutes");
  expect(prompt.body).toContain("10 is 10 bytes");
  expect(
    (await world.alice.ask("!admin media purge --local --before 6mo --larger-than 10MB --dry-run")).body,
  ).not.toContain("nearly every");
});

test("a caption runs on its file, and a file's name is no command", async () => {
  const { alice } = world;
  const url = await alice.upload("list.txt", "spam1\nantispam\n");
  const named = await alice.say({ msgtype: "m.file", body: "!admin lock", url });
  const { done } = await alice.confirm({ msgtype: "m.file", filename: "list.txt", body: "!admin lock", url });
  expect(done.kind).toBe("result");
  expect([await isLocked("spam1"), await isLocked("antispam")]).toEqual([true, true]);
  expect(alice.replies(named)).toEqual([]);
});

test("an edit, a missed prefix and a yes are answered, and run nothing", async () => {
  const { alice, roomId } = world;
  const typo = await alice.ask("!admin unlok spam1");
  const edit = await alice.answer(await alice.edit(roomId, typo.command, "!admin unlock spam1"));
  expect(edit.body).toContain("new message");
  expect(offered(edit)).toBe("!admin unlock spam1");
  expect(offered(await alice.ask("! admin unlock spam1"))).toBe("!admin unlock spam1");

  const prompt = await alice.ask("!admin unlock spam1 antispam");
  const yes = { msgtype: "m.text", body: "Yes", "m.relates_to": { "m.in_reply_to": { event_id: prompt.eventId } } };
  expect(offered(await alice.ask(yes))).toBe(`!admin approve ${prompt.action}`);
  expect(await isLocked("spam1")).toBe(true);
  expect((await alice.approve(prompt)).kind).toBe("result");
});

test("a secret that is added by an edit is removed", async () => {
  const { alice, roomId } = world;
  const edit = await alice.edit(roomId, await alice.say("one moment"), "!admin user create cy --password hunter2");
  await alice.waitForEvent((event) => (event.content.redacts ?? event.redacts) === edit);
  expect((await alice.answer(edit)).body).not.toContain("hunter2");
  expect(await world.synapse.user("cy")).toBeUndefined();
});

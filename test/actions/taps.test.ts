import { expect, test } from "vitest";
import { phoneStage, site } from "./phone-stage.js";
import { id, type Stage } from "./stage.js";

/** The bot's reactions that stand on a message, in order. */
function offered(s: Stage, message): string[] {
  const withdrawn = s.said.flatMap((item) => (item.type === "withdrawal" ? `$bot${item.of}` : []));
  const own = s.said.filter((item) => item.type === "reaction" && `$bot${item.on}` === message.eventId);
  return own.filter(({ eventId }) => !withdrawn.includes(eventId)).map(({ key }) => key);
}
const tap = async (s: Stage, name: string, message, key: string) => s.about(await s.react(name, message, key))[0];

test("a card says what its taps do, and they follow every answer that is waiting", async () => {
  const s = phoneStage();
  for (const name of ["a", "b"]) s.post("viewer", { type: "message", body: `!admin show ${name}`, encrypted: true });
  await s.settle();
  expect(s.said.map(({ type }) => type).join(" ")).toBe("message message reaction reaction reaction reaction");
  expect(s.said[0].body).toBe("A card\n🔒 lock · 🔨 take down");
  expect(offered(s, s.said[0])).toEqual(["🔒", "🔨"]);
});

test("a tap is its sender's command, with their role, in the card's thread", async () => {
  const s = phoneStage();
  const card = await s.ask("alice", "show a", { thread: "$root" });
  expect((await tap(s, "viewer", card, "🔒")).body).toContain("needs the moderator role");
  expect((await tap(s, "mod", card, "🔨")).body).toMatch(
    /needs the admin role.*\nSomeone with that role can send !admin \w+ @a:/,
  );
  expect((await tap(s, "anna", card, "🔨")).tag.kind).toBe("prompt");
  expect(site.locked.size).toBe(0);
  const result = await tap(s, "mod", card, "🔒");
  expect(result.thread).toBe("$root");
  expect(s.store.actions.get(result.tag.action)).toMatchObject({ requester: id("mod"), state: "done" });
  expect([...site.locked]).toEqual([id("a")]);
});

test("a double tap runs once, and a tap after an undo runs again", async () => {
  const s = phoneStage();
  const card = await s.ask("mod", "show a");
  s.post("mod", { type: "reaction", target: card.eventId, key: "🔒\uFE0F" });
  expect(await tap(s, "mod", card, "🔒")).toBeUndefined();
  expect(await tap(s, "mod", card, "🔒")).toBeUndefined();
  const result = s.said.find((item) => item.body?.includes("Locked"));
  expect(result.body).toContain("To undo: !admin undo 2 or ↩️");
  await tap(s, "mod", result, "↩️");
  expect(site.locked.size).toBe(0);
  await tap(s, "mod", card, "🔒");
  expect(site.locked.size).toBe(1);

  const prompt = await tap(s, "alice", card, "🔨");
  expect((await tap(s, "anna", card, "🔨")).body).toContain(`#${prompt.tag.action} of ${id("alice")}`);
  expect(s.store.actions.idsInState("pending")).toHaveLength(1);
});

test("where reactions do not count, a card gives the commands and a tap does nothing", async () => {
  const s = phoneStage({ approvals: { byReaction: false } });
  const card = await s.ask("mod", "show a");
  expect(card.body).toContain(`!admin lock ${id("a")}`);
  expect([offered(s, card), await tap(s, "mod", card, "🔒")]).toEqual([[], undefined]);
});

test.each(["✅", "❌"])("after %s the prompt is two lines, without the bot's reactions or the outcome", async (key) => {
  const s = phoneStage();
  const prompt = await s.ask("alice", "takedown a --reason spam");
  expect(offered(s, prompt)).toEqual(["✅", "❌"]);
  await s.react("alice", prompt, key);
  const closed = s.said.findLast(({ type }) => type === "edit").body;
  expect(closed).toMatch(/^. #1 Lock @a:example.com\n(Approved|Cancelled) by @alice:example.com.$/);
  expect(offered(s, prompt)).toEqual([]);
  expect(s.about(prompt.tag.command).map(({ tag }) => tag.kind)).toEqual(["prompt", key === "✅" ? "result" : "error"]);
});

test("a partial result's counts and cause are in a text too, and its file rings for nobody", async () => {
  const s = phoneStage();
  site.beforeWrite = (userId) => {
    if (userId === id("b")) throw new Error("broken");
  };
  const prompt = await s.ask("alice", "lock a b");
  await s.react("alice", prompt, "✅");
  const [text, file] = s.about(prompt.tag.command).slice(-2);
  expect(text).toMatchObject({ type: "message", body: expect.stringMatching(/1 of 2 users[\s\S]*@b:example.com: /) });
  expect(s.finals(prompt)).toEqual([file]);
  expect(file).toMatchObject({ type: "file", mentions: [] });
});

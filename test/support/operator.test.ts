import { expect, onTestFinished, test } from "vitest";
import { Operator } from "./operator.js";
import { REPLY_TAG } from "./reply.js";
import { startSynapse } from "./synapse.js";
import { useStarted } from "./use-world.js";

const synapse = useStarted(startSynapse);

test("an operator tells prompts, edits, files and final replies apart, and a timeout shows the room", async () => {
  const bot = await synapse.register("bot");
  const roomId = await bot.createRoom();
  const alice = new Operator(await synapse.register("alice"), roomId, () => "the log");
  onTestFinished(() => alice.close());
  await alice.join(roomId);
  const command = await alice.say("!admin export");
  const notice = (kind: string, body: string) => ({
    msgtype: "m.notice",
    body,
    [REPLY_TAG]: { command, action: 1, kind },
  });

  await bot.send(roomId, notice("progress", "Looking"));
  await bot.send(roomId, notice("prompt", "Sure?"));
  const prompt = await alice.answer(command);
  expect(prompt).toMatchObject({ kind: "prompt", body: "Sure?", action: 1 });

  const approved = alice.approve(prompt);
  const relation = { rel_type: "m.replace", event_id: prompt.eventId };
  const edit = notice("result", "Approved");
  await bot.send(roomId, { ...edit, "m.new_content": edit, "m.relates_to": relation });
  const url = await bot.upload("users.csv", "a,b");
  await bot.send(roomId, { ...notice("result", "users.csv"), msgtype: "m.file", url });

  expect(await (await approved).file()).toMatchObject({ name: "users.csv", text: "a,b" });
  expect((await alice.edited(prompt)).body).toBe("Approved");
  expect(alice.replies(command).map(({ kind }) => kind)).toEqual(["progress", "prompt", "result"]);

  alice.timeoutMs = 50;
  await expect(alice.waitFor(({ kind }) => kind === "error")).rejects.toThrow(/users\.csv[\s\S]*the log/);
});

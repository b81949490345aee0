import { expect, test } from "vitest";
import { recentAuditHeads } from "../../src/matrix/room/audit-head.js";
import { checkRoom } from "../../src/matrix/room/check-room.js";
import { type Client, path, V3 } from "../support/client.js";
import { startSynapse } from "../support/synapse.js";
import { until } from "../support/until.js";
import { useStarted } from "../support/use-world.js";
import { type Link, makeLink } from "./link.js";

const synapse = useStarted(() => startSynapse());

async function upgrade(by: Client, roomId: string): Promise<string> {
  return (await by.post(V3 + path`/rooms/${roomId}/upgrade`, { new_version: "12" })).replacement_room;
}

async function failedChecks(link: Link, operators = [link.alice.userId]) {
  const checks = await checkRoom({ session: link.session, store: link.store, adminRoom: link.roomId, operators });
  return checks.filter((check) => !check.ok);
}

test("it asks for an invitation, follows, remembers, and sends what was queued to the new room", async () => {
  const link = await makeLink(synapse, { encrypted: true });
  const alice = await link.device();
  const connection = await link.start();
  const audit = { seq: 3, hash: "h" };
  const prompt = link.say("prompt", { tag: { command: null, action: 1, kind: "result", audit } });
  await link.drained();
  const next = await upgrade(alice, link.roomId);
  await alice.waitFor((reply) => reply.body.includes("I cannot join the new one. Invite"));
  expect(await failedChecks(link)).toMatchObject([{ text: expect.stringContaining("has not followed") }]);
  const there = alice.in(next);
  await there.say("before the bot came");
  await alice.invite(next, link.account.userId);
  await until("the move", () => connection.roomId === next);
  expect(link.inbox).toMatchObject([{ type: "moved", from: link.roomId, roomId: next, sender: alice.userId }]);
  expect(await recentAuditHeads(link.session, next)).toEqual([audit]);

  const { tag, roomId } = link.message("");
  link.store.outbox.add("lane", { type: "edit", roomId, of: prompt, text: { body: "lapsed", html: "lapsed" }, tag });
  link.say("queued for the old room", { replyTo: "$old" });
  expect((await there.waitFor((reply) => reply.body.startsWith("queued"))).content["m.relates_to"]).toBeUndefined();
  await alice.edited(await alice.waitFor((reply) => reply.body === "prompt"));
  await link.halt(() => there.say("command"));
  expect((await link.start()).roomId).toBe(next);
  expect(link.bodies).toEqual(["command"]);
});

test("it follows two upgrades made while it was down", async () => {
  const link = await makeLink(synapse);
  const { alice, account } = link;
  await link.start();
  let last = link.roomId;
  await link.halt(async () => {
    for (let i = 0; i < 2; i++) {
      last = await upgrade(alice, last);
      await alice.invite(last, account.userId);
    }
  });
  expect((await link.start()).roomId).toBe(last);
  expect(link.inbox.map((event) => event.type)).toEqual(["moved", "moved"]);
  await link.received(await alice.send(last, "command"));
});

test("it says so when the upgrade has cost it the power to redact", async () => {
  const link = await makeLink(synapse);
  await link.start();
  const next = await upgrade(link.alice, link.roomId);
  await link.alice.invite(next, link.account.userId);
  await link.alice.in(next).waitFor((reply) => /cannot redact.*power level 50/s.test(reply.body));
});

test("it stays, and says why once, if no admin operator did it", async () => {
  const link = await makeLink(synapse);
  const { alice, account, roomId } = link;
  await link.start({ isAdmin: () => false });
  const next = await upgrade(alice, roomId);
  await alice.invite(next, account.userId);
  await alice.waitFor((reply) => reply.body.includes("is not an admin operator, so I stay here"));
  await link.drained();
  await link.halt();
  expect((await link.start({ isAdmin: () => false })).roomId).toBe(roomId);
  await link.drained();
  await alice.catchUp();
  expect(alice.replies()).toHaveLength(1);
  expect(await alice.state(next, "m.room.member", account.userId)).toMatchObject({ membership: "invite" });
});

test("the checks name an open room, an absent operator and a room that the bot is not in", async () => {
  const link = await makeLink(synapse);
  await link.start();
  expect(await failedChecks(link, [link.alice.userId])).toEqual([]);
  await link.alice.setState(link.roomId, "m.room.join_rules", { join_rule: "public" });
  expect((await failedChecks(link, [link.alice.userId, "@bob:example.test"])).map((check) => check.text)).toEqual([
    "Anyone can join the admin room",
    "Not in the admin room: @bob:example.test",
  ]);
  link.roomId = await link.alice.createRoom();
  expect(await failedChecks(link)).toMatchObject([{ fix: expect.stringContaining("Invite") }]);
});

test("in room version 12 the bot removes a former operator, and a plain member cannot invite", async () => {
  const link = await makeLink(synapse);
  const { alice, account, roomId } = link;
  expect(await account.state(roomId, "m.room.create")).toMatchObject({ room_version: "12" });
  const member = await link.member(synapse);
  await expect(member.invite(roomId, synapse.admin.userId)).rejects.toThrow(/403/);
  // A database of an earlier release knows its operators only by their commands.
  link.store.actions.add({ roomId, requester: alice.userId, command: "", text: "", state: "done", createdAt: 0 });
  await link.start({ operators: [member.userId], isOperator: (userId) => userId === member.userId });
  await member.waitFor((reply) => reply.body.includes(`Removed ${alice.userId}`));
  await expect(alice.say("still here?")).rejects.toThrow(/403/);
  expect((await account.state(roomId, "m.room.power_levels")).users).toEqual({});
  member.close();
});

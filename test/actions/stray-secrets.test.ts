import { expect, test } from "vitest";
import { login } from "../../src/commands/user/access.js";
import { create } from "../../src/commands/user/lifecycle/create.js";
import { toRoomEvent } from "../../src/matrix/receive/room-event.js";
import { id, ROOM, Stage } from "./stage.js";

const SECRET = "hunter2";

/** Sends an event's content as the homeserver would bring it, and returns what the bot did about it. */
async function send(content: object) {
  const stage = new Stage([create, login]);
  stage.accounts.set(id("bob"), {});
  const wire = { event_id: "$sent", type: "m.room.message", sender: id("alice"), origin_server_ts: stage.now, content };
  await stage.send("alice", toRoomEvent(wire, { roomId: ROOM, receivedAt: stage.now, encrypted: true }) ?? {});
  const kept = JSON.stringify([stage.store.db.all("SELECT * FROM audit"), stage.store.actions.get(1), stage.said]);
  return { kept, sent: stage.said.map(({ type }) => type), plan: stage.store.actions.get(1)?.plan };
}

test.each([
  `user create bob:${SECRET}`,
  `user create bob:${SECRET}.horse`,
  `user create bob:${SECRET}.horse --bogus`,
  `user login bob:${SECRET}.horse`,
  `user login bob ${SECRET}`,
  `user login @bob:example.com ${SECRET} --for 1h`,
])("“%s” is redacted, and not kept", async (typed) => {
  const { kept, sent, plan } = await send({ msgtype: "m.text", body: `!admin ${typed}` });
  expect(sent).toContain("redaction");
  expect(kept).not.toContain(SECRET);
  expect(plan).toBeNull();
});

test.each(["bob:example.com", "@bob:far.example"])("“user create %s” holds no secret", async (user) => {
  const { kept, sent } = await send({ msgtype: "m.text", body: `!admin user create ${user}` });
  expect(sent).not.toContain("redaction");
  expect(kept).toContain(user);
});

const body = `!admin user create carol --password ${SECRET}`;
test.each([
  { msgtype: "m.notice", body },
  { msgtype: "m.emote", body },
  { "m.new_content": { msgtype: "m.notice", body }, "m.relates_to": { rel_type: "m.replace", event_id: "$old" } },
])("a notice with a password is redacted, and neither run nor answered (%#)", async (content) => {
  const { kept, sent, plan } = await send(content);
  expect(sent).toEqual(["redaction"]);
  expect(kept).not.toContain(SECRET);
  expect(plan).toBeNull();
});

test.each(["!admin user create carol", `For example:\n${body}`])("the notice “%s” is left alone", async (body) => {
  expect(await send({ msgtype: "m.notice", body })).toMatchObject({ sent: [], plan: undefined });
});

// The proxy plays a worker whose cache has missed a change: it answers the read of one account as it was before.
import { expect, onTestFinished, test } from "vitest";
import { faults } from "../support/proxy.js";
import { useWorld } from "../support/use-world.js";

const world = useWorld({ proxy: true });
const tell = (command) => world.alice.ask(`!admin ${command}`);

async function staleUser(name) {
  const user = await world.synapse.register(name);
  const isRead = ({ method, path }) => method === "GET" && path === `/_synapse/admin/v2/users/${user.userId}`;
  const stale = world.proxy.on(isRead, faults.reply(200, await world.synapse.user(name)));
  onTestFinished(() => stale.remove());
  return { user, stale };
}

test.each([
  ["lock", "locked"],
  ["suspend", "suspended"],
  ["shadow-ban", "shadow_banned"],
])("%s succeeds, warns of the worker, and can be undone", async (verb, field) => {
  await staleUser(field);
  const done = await tell(`user ${verb} ${field}`);
  expect(done.body).toMatch(/^✔.*restart the worker/s);
  expect((await world.synapse.user(field))[field]).toBe(true);
  expect((await tell(`user show ${field}`)).body).toMatch(/Status: .*(locked|suspended|banned).*restart the worker/s);

  await tell(`undo ${done.action}`);
  expect((await world.synapse.user(field))[field]).toBe(false);
  expect((await tell(`user show ${field}`)).body).not.toContain("worker");
});

test("a takedown goes on to its end", async () => {
  const { user } = await staleUser("spammer");
  const roomId = await world.mod.createRoom();
  await user.join(roomId);
  await user.send(roomId, "spam");
  const { done } = await world.alice.confirm("!admin takedown spammer");
  expect(done.body).toMatch(/^✔/);
  expect(done.body.match(/restart the worker/g)).toHaveLength(1);
  expect((await world.synapse.user("spammer")).deactivated).toBe(true);
});

test("the warning ends when the worker catches up", async () => {
  const { stale } = await staleUser("late");
  await tell("lock late");
  stale.remove();
  expect((await tell("user show late")).body).toMatch(/Status: locked(?!.*worker)/s);
});

test("a change from outside is not hidden", async () => {
  const { user } = await staleUser("freed");
  await tell("lock freed");
  await world.synapse.admin.put(`/_synapse/admin/v2/users/${user.userId}`, { locked: false });
  expect((await tell("user show freed")).body).toMatch(/Status: active(?!.*worker)/s);
});

test.each(["lock", "suspend"])("a 200 that did not come from Synapse still fails %s", async (verb) => {
  await staleUser(`fooled-${verb}`);
  world.proxy.once(/^PUT .*admin.*fooled/, faults.reply(200));
  expect((await tell(`${verb} fooled-${verb}`)).body).toContain("reads back as it was");
});

test("a quarantine that fails without a cause names the setting that a media worker needs", async () => {
  await (await world.synapse.register("uploader")).upload("file", "content");
  world.proxy.once(/^POST .*quarantine/, faults.reply(500, { errcode: "M_UNKNOWN", error: "Internal server error" }));
  const { body } = await tell("media quarantine --user uploader");
  expect(body).toContain("stream_writers.quarantined_media_changes");
});

import { expect, onTestFinished, test } from "vitest";
import { Client, login, path } from "./client.js";
import { startHammerhead } from "./hammerhead.js";
import { Operator } from "./operator.js";
import { useStarted } from "./use-world.js";

const ADMIN = "/_hammerhead/v0/admin";
const fake = useStarted(() => startHammerhead());

test("the pre-shared token covers three endpoints, and an ordinary user none", async () => {
  const preShared = new Client({ url: fake.url, userId: "", accessToken: fake.sharedSecret });
  await preShared.post(`${ADMIN}/users/create`, { localpart: "new", password: "first" });
  await preShared.request("PATCH", `${ADMIN}/users/new`, { password: "second" });
  const user = await login(fake.url, "new", "second");

  expect((await user.attempt("GET", `${ADMIN}/users`)).status).toBe(403);
  expect((await preShared.attempt("GET", `${ADMIN}/users`)).status).toBe(403);
  expect((await preShared.attempt("POST", `${ADMIN}/users/new/deactivate`, {})).status).toBe(200);
  expect((await preShared.attempt("POST", `${ADMIN}/users/new/deactivate`, { erase: true })).status).toBe(304);
  expect(fake.user("new")).toMatchObject({ deactivated: true, erased: false });
});

test.each([
  ["GET", "/users?limit=0", undefined, 400],
  ["GET", "/users?limit=1001", undefined, 400],
  ["GET", "/users?name=root", undefined, 400],
  ["GET", "/users/root", undefined, 404],
  ["PATCH", "/users/root", { locked: true }, 400],
  ["POST", "/users/create", { localpart: "x", admin: true }, 400],
  ["POST", "/users/root/deactivate", undefined, 400],
  ["POST", "/media/purge", { user_id: "@x:y" }, 400],
])("%s %s with %j is a violation", async (method, target, body, status) => {
  const before = fake.violations.length;
  expect((await fake.admin.attempt(method, ADMIN + target, body)).status).toBe(status);
  expect(fake.violations).toHaveLength(before + 1);
});

test("users come newest first, one at a time by default", async () => {
  await fake.register("older");
  await fake.register("newer");
  const first = await fake.admin.get(`${ADMIN}/users`);
  const second = await fake.admin.get(`${ADMIN}/users?since=${first.next_batch}`);
  expect([...first.chunk, ...second.chunk].map((user) => user.localpart)).toEqual(["newer", "older"]);
});

test("a second room deletion is refused while one runs", async () => {
  const [one, two] = [await fake.admin.createRoom(), await fake.admin.createRoom()];
  const hold = fake.hold("deleteRoom");
  const deleting = fake.admin.delete(ADMIN + path`/rooms/${one}`, {});
  await hold.reached();
  expect((await fake.admin.attempt("DELETE", ADMIN + path`/rooms/${two}`, {})).status).toBe(429);
  hold.release();
  await deleting;
  expect([fake.state.rooms.has(one), fake.state.rooms.has(two)]).toEqual([false, true]);
});

test("purge criteria are ORed", async () => {
  const kept = fake.state.addMedia({ uploader: "@good:hammerhead.test" });
  fake.state.addMedia({ uploader: "@bad:hammerhead.test" });
  fake.state.addMedia({ kind: "remote" });
  const counts = await fake.admin.post(`${ADMIN}/media/purge`, {
    all_remote_media: true,
    user: "@bad:hammerhead.test",
  });
  expect(counts).toEqual({ ok: 2, fail: 0 });
  expect([...fake.state.media.keys()]).toEqual([kept]);
});

test("reloading the config reveals its secrets", async () => {
  expect(JSON.stringify(await fake.admin.post(`${ADMIN}/reload-config`))).toContain(fake.sharedSecret);
});

test("a member follows a room through a gap, and downloads its files", async () => {
  const roomId = await fake.admin.createRoom({ preset: "private_chat", invite: [fake.userId("alice")] });
  const alice = new Operator(await fake.register("alice"), roomId);
  onTestFinished(() => alice.close());
  await alice.join(roomId);
  const sent = Array.from({ length: 130 }, (_, n) => `${n}`);
  for (const text of sent) await fake.admin.send(roomId, text);
  await alice.catchUp();
  expect(alice.timeline.events.flatMap(({ content }) => content.body ?? [])).toEqual(sent);

  await fake.admin.sendFile(roomId, "a.txt", "hello");
  const file = await alice.waitForEvent(({ content }) => content.url);
  expect(`${await alice.download(file.content.url)}`).toBe("hello");
});

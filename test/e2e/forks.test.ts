import { expect, test } from "vitest";
import { standingIn, stillReadable } from "../support/room-watch.js";
import { useWorld } from "../support/use-world.js";

// Synapse's redaction task forks a room at each message, and resolving a fork can undo what has happened since.

const world = useWorld({ proxy: true });

const confirm = (command: string) => world.alice.confirm(`!admin ${command}`);

test("user redact undoes no ban that Steward has made with borrowed power since the posts", async () => {
  const { synapse } = world;
  const [host, first, second] = await Promise.all(
    ["landlord", "first", "second"].map((name) => synapse.register(name)),
  );
  const roomId = await host.createRoom({ room_version: "10" });
  for (const user of [first, second]) await user.join(roomId);
  await second.send(roomId, "spam");
  await confirm("ban first");
  await confirm("user redact second");
  await host.send(roomId, "Peace at last");
  expect(await standingIn(synapse, roomId, first.userId)).toMatchObject({ membership: "ban" });
  expect(await stillReadable(host, roomId, second.userId)).toEqual([]);
});

test("a ban with borrowed power holds in a room that the server's redaction has left forked", async () => {
  const { synapse } = world;
  const [host, flooder, heckler] = await Promise.all(
    ["warden", "flooder", "heckler"].map((name) => synapse.register(name)),
  );
  const roomId = await host.createRoom({ room_version: "10" });
  for (const user of [heckler, flooder]) await user.join(roomId);
  for (let n = 0; n < 50; n++) await flooder.send(roomId, `spam ${n}`);
  await confirm("user redact flooder");
  await confirm("ban heckler");
  for (const text of ["Peace", "at", "last"]) await host.send(roomId, text);
  expect(await standingIn(synapse, roomId, heckler.userId)).toMatchObject({ membership: "ban" });
  await expect(heckler.send(roomId, "still here")).rejects.toMatchObject({ status: 403 });
});

test("a ban holds that is made while the server's redaction is under way, and the power goes back after both", async () => {
  const { alice, synapse, proxy, botId } = world;
  const [host, poster, pest] = await Promise.all(["keeper", "poster", "pest"].map((name) => synapse.register(name)));
  const roomId = await host.createRoom({ room_version: "10" });
  for (const user of [pest, poster]) await user.join(roomId);
  await poster.send(roomId, "spam");
  const hold = proxy.hold("POST /_synapse/admin/v1/user/", "before");
  const redaction = confirm("user redact poster");
  await hold.reached();
  await alice.confirm("!admin ban pest");
  hold.release();
  await redaction;
  await host.send(roomId, "Peace at last");
  expect(await standingIn(synapse, roomId, pest.userId)).toMatchObject({ membership: "ban" });
  expect(await stillReadable(host, roomId, poster.userId)).toEqual([]);
  expect(await standingIn(synapse, roomId, botId)).toEqual({ membership: "leave", level: undefined });
});

test("that ban also holds when the bot is killed with both under way", async () => {
  const { alice, synapse, proxy, bot, botId } = world;
  const [host, poster, pest] = await Promise.all(["sitter", "shouter", "troll"].map((name) => synapse.register(name)));
  const roomId = await host.createRoom({ room_version: "10" });
  for (const user of [pest, poster]) await user.join(roomId);
  await poster.send(roomId, "spam");
  const task = proxy.hold("POST /_synapse/admin/v1/user/", "after");
  const redaction = await alice.ask("!admin user redact shouter");
  await alice.reactTo(redaction, "✅");
  await task.reached();
  const banning = proxy.hold((call) => call.method !== "GET" && /\/(ban|m\.room\.member)\b/.test(call.path), "after");
  const ban = await alice.ask("!admin ban troll");
  await alice.reactTo(ban, "✅");
  await banning.reached();
  await bot.kill();
  task.release();
  banning.release();

  const search = proxy.hold("GET /_synapse/admin/v1/scheduled_tasks", "before");
  await bot.start();
  await alice.final(ban);
  expect(await standingIn(synapse, roomId, botId)).toMatchObject({ membership: "join", level: 100 });
  search.release();
  await alice.final(redaction);
  await host.send(roomId, "Peace at last");
  expect(await standingIn(synapse, roomId, pest.userId)).toMatchObject({ membership: "ban" });
  expect(await standingIn(synapse, roomId, botId)).toEqual({ membership: "leave", level: undefined });
});

test("a takedown undoes no server ACL that Steward has set since the user joined", async () => {
  const { synapse } = world;
  const [host, casino] = await Promise.all(["gardener", "casino"].map((name) => synapse.register(name)));
  const roomId = await host.createRoom({ room_version: "10" });
  await casino.join(roomId);
  await casino.send(roomId, "spam");
  await confirm(`federation ban junk.invalid --room ${roomId}`);
  await confirm("takedown casino");
  await host.send(roomId, "Peace at last");
  expect(await host.state(roomId, "m.room.server_acl")).toMatchObject({ deny: ["junk.invalid"] });
  expect(await stillReadable(host, roomId, casino.userId)).toEqual([]);
});

test("user redact undoes nothing that a moderator did who has since been demoted", async () => {
  const { synapse } = world;
  const [host, deputy, pedlar] = await Promise.all(["mayor", "deputy", "pedlar"].map((name) => synapse.register(name)));
  const roomId = await host.createRoom({ room_version: "10" });
  for (const user of [deputy, pedlar]) await user.join(roomId);
  const levels = await host.state(roomId, "m.room.power_levels");
  await host.setState(roomId, "m.room.power_levels", { ...levels, users: { ...levels.users, [deputy.userId]: 50 } });
  await pedlar.send(roomId, "spam");
  await deputy.setState(roomId, "m.room.topic", { topic: "No pedlars" });
  await host.setState(roomId, "m.room.power_levels", levels);
  await confirm("user redact pedlar");
  await host.send(roomId, "Peace at last");
  expect(await host.state(roomId, "m.room.topic")).toMatchObject({ topic: "No pedlars" });
  expect(await stillReadable(host, roomId, pedlar.userId)).toEqual([]);
});

import { beforeAll, expect, onTestFinished, test } from "vitest";
import { path } from "../support/client.js";
import { register } from "../support/fleet.js";
import { startHammerhead } from "../support/hammerhead.js";
import type { Reply } from "../support/reply.js";
import { until } from "../support/until.js";
import { useWorld } from "../support/use-world.js";
import { watchesBegun } from "../support/watching.js";

const CALL = "app.matrix-steward.call";
const world = useWorld({
  proxy: true,
  synapse: { livedIn: true },
  config: {
    watch: { every: "1s", signUps: { count: 3 }, uploads: { size: "50kB" } },
    limits: { moderatorTargets: 4 },
  },
});
beforeAll(() => watchesBegun(world.bot));

const alerts = (title: string) => world.alice.replies().filter(({ action, body }) => !action && body.includes(title));
const alert = (title: string, name: string) =>
  world.alice.waitFor(({ body }) => body.includes(title) && body.includes(`@${name}:`));
const namedIn = ({ body }: Reply) => [...new Set(body.match(/(?<=@)[\w-]+(?=:)/g))].sort();
const setAdmin = (name: string, admin: boolean) =>
  world.synapse.admin.put(path`/_synapse/admin/v1/users/${world.synapse.userId(name)}/admin`, { admin });

/** Waits until each watch has finished a round that began after this moment. */
async function round() {
  const looks = ["order_by=creation_ts&dir=b&guests=true&limit=1", "admins=true", "/statistics/users/media"];
  const counts = () => looks.map((look) => world.proxy.count(look));
  const before = counts();
  await until("two rounds", () => counts().every((count, i) => count >= before[i] + 2));
  await world.alice.ask("!admin pending");
}

async function tap(who: "alice" | "mod", post: Reply, key = "🔒") {
  return world[who].answer(await world[who].reactTo(post, key));
}

test("history, Steward's own accounts and a bridge's users raise no alert, and an idle round is three requests", async () => {
  const { alice, synapse, proxy } = world;
  await alice.approve(await alice.askWithFile("!admin user import", "new.csv", "user_id\nim1\nim2\nim3\n"));
  expect(await synapse.user("im3")).toBeDefined();
  const bridged = await Promise.all(["a", "b", "c"].map((name) => synapse.registerBridged(name)));
  await bridged[0].upload("big", Buffer.alloc(60_000, "b"));
  await round();
  expect([...alerts("Sign-up"), ...alerts("uploads"), ...alerts("server admin")]).toEqual([]);

  const asked = () => proxy.count(/\/_synapse\/admin\/v\d\/(users|statistics)/);
  const rounds = () => proxy.count("admins=true");
  await until("the sign-ups to settle", async () => {
    const [requests, first] = [asked(), rounds()];
    await until("three rounds", () => rounds() >= first + 3);
    return asked() - requests <= 3 * (rounds() - first) + 2;
  });
});

test("a wave is one alert with a call, which grows across a restart, and 🔒 plans a lock of those it shows", async () => {
  const { alice, mod, synapse, bot } = world;
  for (const name of ["w1", "w2", "w3"]) await synapse.register(name);
  const post = await alert("Sign-up wave", "w3");
  expect(namedIn(post)).toEqual(["w1", "w2", "w3"]);
  const call = await alice.waitForEvent(({ content }) => content[CALL] && content.body.includes("3 new accounts"));
  expect(call.content["m.mentions"].user_ids.sort()).toEqual([alice.userId, mod.userId]);
  const early = await tap("mod", post);
  expect([early.kind, namedIn(early)]).toEqual(["prompt", expect.arrayContaining(["w1", "w2", "w3"])]);

  await bot.kill();
  for (const name of ["w4", "w5"]) await synapse.register(name);
  await bot.start();
  const grown = await alice.edited(post, ({ body }) => body.includes("@w5:"));
  expect(grown.body).toContain("Locking so many takes an admin.");
  expect(alerts("Sign-up wave")).toHaveLength(1);
  expect((await synapse.user("w1")).locked).toBe(false);
  const [, number] = /--alert (\d+)/.exec((await alice.ask(`!admin audit show ${early.action}`)).body) ?? [];
  const broadcast = await alice.ask(`!admin notice broadcast Hello --alert ${number} --dry-run`);
  expect(namedIn(broadcast)).toEqual(["w1", "w2", "w3", "w4", "w5"]);

  // The same tap again is no repeat of the first, as the alert shows more.
  expect((await tap("mod", post, "🔒\uFE0F")).body).toContain("more than 4 targets");
  await mod.approve(early);
  expect([(await synapse.user("w3")).locked, (await synapse.user("w4")).locked]).toEqual([true, false]);
  await alice.approve(await tap("alice", post));
  expect([(await synapse.user("w5")).locked, (await synapse.user("im1")).locked]).toEqual([true, false]);
});

test("a burst of uploads is one alert that grows, and even its one account gets a prompt", async () => {
  const { alice, mod, synapse } = world;
  const hoarder = await synapse.register("hoarder");
  await hoarder.upload("one", Buffer.alloc(60_000, "1"));
  const post = await alert("Burst of uploads", "hoarder");
  await hoarder.upload("two", Buffer.alloc(40_000, "2"));
  await alice.edited(post, ({ body }) => body.includes("100 kB in 2 files"));
  await mod.approve(await tap("mod", post));
  expect((await synapse.user("hoarder")).locked).toBe(true);
  expect(alerts("Burst of uploads")).toHaveLength(1);
});

test("Steward's promotions are no news, but one by hand is, also after Steward demoted them", async () => {
  const { alice, synapse } = world;
  await alice.confirm("!admin user promote im1");
  await alice.confirm("!admin user create chief --admin --no-password");
  await alice.confirm(`!admin api PUT /_synapse/admin/v1/users/${synapse.userId("im2")}/admin {"admin": true}`);
  const { done } = await alice.confirm("!admin user demote im1");
  await round();
  await alice.confirm(`!admin undo ${done.action}`);
  await round();
  for (const name of ["im1", "im2", "chief"]) expect((await synapse.user(name)).admin).toBe(true);
  expect(alerts("New server admin")).toEqual([]);

  await alice.confirm("!admin user demote im1");
  await setAdmin("im1", true);
  const post = await alert("New server admin", "im1");
  expect((await tap("mod", post)).kind).toBe("error");
  const prompt = await tap("alice", post);
  expect(prompt.body).toContain("is a server admin");
  await alice.approve(prompt);
  expect((await synapse.user("im1")).locked).toBe(true);
  expect(alerts("New server admin")).toHaveLength(1);
});

test("a server that is added later is watched from then on, without a tap that it could not run", async () => {
  const other = await startHammerhead();
  onTestFinished(() => other.stop());
  for (const name of ["old1", "old2", "old3"]) await other.register(name, { admin: true });
  await register(world, "other", other, "hammerhead");
  await watchesBegun(world.bot, 5);
  for (const name of ["new1", "new2", "new3"]) await other.register(name);
  const post = await alert("Sign-up wave on other", "new3");
  expect(namedIn(post)).toEqual(["new1", "new2", "new3"]);
  expect(post.body).not.toContain("🔒");
  expect(alerts("server admin on other")).toEqual([]);
});

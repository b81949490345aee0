import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { HomeserverUnreachable, MatrixProblem } from "../../src/matrix/requests/problems.js";
import { Client, path, V3 } from "../support/client.js";
import { faults } from "../support/proxy.js";
import { startSynapse } from "../support/synapse.js";
import { until } from "../support/until.js";
import { useStarted } from "../support/use-world.js";
import { type Link, makeLink } from "./link.js";

const synapse = useStarted(() => startSynapse({ accessTokenLifetime: "2s" }));

async function passwordLink(): Promise<Link> {
  const link = await makeLink(synapse);
  await link.account.post(`${V3}/logout`);
  link.credentials = { user: link.account.userId, password: link.account.password };
  return link;
}

async function devices({ account }: Link): Promise<string[]> {
  const list = await synapse.admin.get(path`/_synapse/admin/v2/users/${account.userId}/devices`);
  return list.devices.map((device: { device_id: string }) => device.device_id).sort();
}

function expiryOf(accessToken: string): Promise<unknown> {
  const client = new Client({ url: synapse.url, userId: "", accessToken });
  return until("the token to expire", async () => (await client.attempt("GET", `${V3}/account/whoami`)).status === 401);
}

test("many callers with an expired token cause one refresh, and a lost answer to it does no harm", async () => {
  const link = await passwordLink();
  const session = await link.open();
  const old = await session.accessToken();
  await expiryOf(old);
  link.proxy.reset();
  link.proxy.once("/refresh", faults.dropAfter());
  expect(await Promise.all(Array.from({ length: 10 }, () => session.renew(old)))).toEqual(Array(10).fill(true));
  expect([link.proxy.count("/refresh"), link.proxy.count("/login")]).toEqual([2, 0]);
  const current = await session.accessToken();
  expect(current).not.toBe(old);
  await link.halt();
  expect(readFileSync(join(link.folder.path, "steward.db"), "latin1")).not.toMatch(/sy[tr]_/);
  await link.open();
  expect(link.proxy.count("/login")).toBe(0);
});

test("a new pair that cannot be stored is not used", async () => {
  const link = await passwordLink();
  const session = await link.open();
  const old = await session.accessToken();
  await expiryOf(old);
  link.store.db.run("PRAGMA query_only = ON");
  expect(await session.accessToken()).toBe(old);
  link.store.db.run("PRAGMA query_only = OFF");
  expect(await session.accessToken()).not.toBe(old);
  expect(link.proxy.count("/login")).toBe(1);
});

test("when the refresh token has expired too, it logs in again as the same device", async () => {
  const link = await passwordLink();
  const session = await link.open();
  await expiryOf(await session.accessToken());
  link.proxy.once(
    "/refresh",
    faults.reply(403, { errcode: "M_FORBIDDEN", error: "The supplied refresh token has expired" }),
  );
  expect((await link.open()).deviceId).toBe(session.deviceId);
  expect(link.proxy.count("/login")).toBe(2);
  expect(await devices(link)).toEqual([session.deviceId]);
});

test("an observer has one device of its own, and leaves the bot's login alone", async () => {
  const link = await passwordLink();
  const bot = await link.open();
  const stored = link.store.settings.get("matrix.login.bot");
  for (let i = 0; i < 2; i++) {
    const observer = await link.open(true);
    expect(observer.deviceId).toBe(bot.deviceId);
    await expiryOf(await observer.accessToken());
  }
  expect(link.store.settings.get("matrix.login.bot")).toBe(stored);
  expect(await devices(link)).toEqual([bot.deviceId, "STEWARD_CHECKS"].sort());
});

test("a device that is signed out stops the bot, and the next start is a new device", async () => {
  const link = await passwordLink();
  await link.start();
  const { deviceId = "" } = link.session;
  await synapse.admin.delete(path`/_synapse/admin/v2/users/${link.account.userId}/devices/${deviceId}`);
  link.say("kept");
  await until("the problem", () => link.problems.length);
  expect(link.problems[0]?.message).toMatch(/signed out. Start Steward again/);
  await link.halt();
  await link.start();
  expect(link.session.deviceId).not.toBe(deviceId);
  await link.alice.waitFor((reply) => reply.body === "kept");
});

test("a wrong password is a problem, and a server that is away is not", async () => {
  const link = await passwordLink();
  link.credentials = { user: link.account.userId, password: "wrong" };
  await expect(link.open()).rejects.toThrow(MatrixProblem);
  await expect(link.open()).rejects.toThrow(/was refused .*Check login.user and the password/);
  for (const fault of [faults.badGateway(), faults.dropBefore(), faults.reply(200, "<html>"), faults.rateLimit()]) {
    link.proxy.once("/login", fault);
    await expect(link.open()).rejects.toThrow(HomeserverUnreachable);
  }
});

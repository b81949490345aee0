import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, expect, test } from "vitest";
import { scratchFolder } from "../support/child.js";
import { register } from "../support/fleet.js";
import { startHammerhead } from "../support/hammerhead.js";
import { homeserverPages, Internet, type Pages } from "../support/internet.js";
import { useHammerheadWorld } from "../support/use-world.js";

const folder = scratchFolder("authorities");
const authorities = join(folder.path, "ca.pem");
const world = useHammerheadWorld({
  start: false,
  operators: { alice: "admin" },
  env: { NODE_EXTRA_CA_CERTS: authorities },
});
const internet = new Internet();
const names = { allowed: "", untrusted: "", unlisted: "" };

beforeAll(async () => {
  for (const key of ["allowed", "untrusted", "unlisted"] as const) {
    const pages: Pages = {};
    names[key] = `127.0.0.1:${await internet.serve(key, 0, ["127.0.0.1"], pages, { trusted: key === "allowed" })}`;
    Object.assign(pages, homeserverPages(names[key]));
  }
  writeFileSync(authorities, internet.ca.join("\n"));
  world.bot.configure({ federation: { allowPrivate: [names.allowed, names.untrusted] } });
  await world.bot.start();
});
afterAll(() => {
  internet.stop();
  folder.remove();
});

const check = (words: string) => world.alice.ask(`!admin federation check ${words}`);

test("each step is reported", async () => {
  const { kind, body } = await check(names.allowed);
  expect(body).toMatch(/can be reached[\s\S]*Connected[\s\S]*certificate[\s\S]*Runs Synapse[\s\S]*signing key/);
  expect(kind).toBe("result");
});

test("a failure names its fix", async () => {
  const { kind, body } = await check(names.untrusted);
  expect(body).toMatch(/🔴 .*certificate.*\n→ /);
  expect(kind).toBe("error");
});

test("a private destination is refused, until it is a registered server's", async () => {
  const before = internet.requests.length;
  expect((await check(names.unlisted)).body).toContain("federation.allowPrivate");
  expect(internet.requests).toHaveLength(before);

  const own = await startHammerhead({ serverName: names.unlisted });
  await register(world, "own", own, "hammerhead");
  expect((await check("--server own")).body).toContain(`✔ Connected to ${names.unlisted}`);
  await own.stop();
});

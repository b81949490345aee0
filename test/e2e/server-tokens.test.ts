import { afterAll, beforeAll, expect, test } from "vitest";
import { builtBinary } from "../support/build.js";
import { Child } from "../support/child.js";
import { auditRows, exposed } from "../support/fleet.js";
import { startHammerhead } from "../support/hammerhead.js";
import { type NioOperator, withNio } from "../support/nio.js";
import { type FaultProxy, startProxy } from "../support/proxy.js";
import { nioPython } from "../support/python.js";
import { useHammerheadWorld, useStarted } from "../support/use-world.js";

const world = useHammerheadWorld({ encrypted: true, operators: { alice: "admin" } });
const other = useStarted(() => startHammerhead({ serverName: "other.test" }));
let alice: NioOperator;
let proxy: FaultProxy;

beforeAll(async () => {
  [alice, proxy] = await Promise.all([withNio(world.alice), startProxy(other.url)]);
});
afterAll(async () => {
  alice.close();
  await proxy.stop();
});

const ask = async (command: string) => (await alice.ask(`!admin ${command}`)).body;
const add = (slug: string, name: string, token: string) =>
  alice.confirm(
    `!admin server add ${slug} --kind hammerhead --server-name ${name} --url ${proxy.url} --token ${token}`,
  );

test("a token is taken in an encrypted room, and its message is redacted", async () => {
  const { prompt, done } = await add("hh", other.serverName, other.admin.accessToken);
  expect(done.body).toContain("@root:other.test is a server admin");
  await alice.waitForEvent((event) => (event.redacts ?? event.content.redacts) === prompt.command);
  await alice.confirm("!admin server enable hh");
  expect(await ask("user list --server hh")).toContain("@root:other.test");
});

test("the same server cannot be enabled again under another name", async () => {
  await add("twin", "twin.test", other.admin.accessToken);
  expect(await ask("server enable twin")).toContain("this server is other.test, not twin.test");
});

test("a token that fails its check leaves the old one in place", async () => {
  const plain = await other.register("plain");
  expect(await ask(`server rotate-token hh ${plain.accessToken}`)).toContain("not a server admin");
  expect(await ask(`server rotate-token hh --token ${other.sharedSecret}`)).toContain("pre-shared token will not do");

  const fleeting = await other.register("fleeting", { admin: true });
  const prompt = await alice.ask(`!admin server rotate-token hh ${fleeting.accessToken}`);
  await fleeting.post("/_matrix/client/v3/logout");
  expect((await alice.approve(prompt)).body).toContain("The token was not stored");
  expect(await ask("server diagnose hh")).toContain("@root:other.test is a server admin");
});

test("a rotation that a crash cuts short is finished, once", async () => {
  const next = await other.register("next", { admin: true });
  const prompt = await alice.ask(`!admin server rotate-token hh ${next.accessToken}`);
  expect(prompt.body).toContain("as @next:other.test, in place of @root:other.test");
  const hold = proxy.hold("whoami");
  await alice.reactTo(prompt, "✅");
  await hold.reached();
  await world.bot.kill();
  hold.release();
  await world.bot.start();
  expect((await alice.final(prompt)).kind).toBe("result");
  await other.admin.post("/_matrix/client/v3/logout");
  expect(await ask("user show @plain:other.test")).toContain("Status: active");
  expect((await auditRows(world.bot)).filter(({ event }) => event === "server.token.rotated")).toHaveLength(1);
  expect(exposed(world.bot, alice)).not.toContain(next.accessToken);
});

test("the pre-shared token makes Steward an account, as often as asked, and is not kept", async () => {
  const enrol = (input: string) => world.bot.cli(["server", "set-token", "hh", "--shared-secret"], { input });
  expect((await enrol("wrong")).stderr).toContain("refused the shared secret");
  expect([(await enrol(other.sharedSecret)).code, (await enrol(other.sharedSecret)).code]).toEqual([0, 0]);
  expect(other.user("steward")?.admin).toBe(true);
  expect(await ask("server diagnose hh")).toContain("@steward:other.test is a server admin");
  const everything = exposed(world.bot, alice);
  expect([other.sharedSecret, other.admin.accessToken].filter((secret) => everything.includes(secret))).toEqual([]);
  expect(other.violations).toEqual([]);
});

/** Runs a command on a terminal, answers its question with standard input, and prints all that the terminal showed. */
const ON_A_TERMINAL = `
import contextlib, os, pty, sys
answer, shown = sys.stdin.buffer.read(), b""
pid, terminal = pty.fork()
if pid == 0: os.execv(sys.argv[1], sys.argv[1:])
with contextlib.suppress(OSError):
    while chunk := os.read(terminal, 4096):
        shown += chunk
        if shown.endswith(b"): "): os.write(terminal, answer)
sys.stdout.buffer.write(shown)
`;

test.each([
  ["Enter", "\r", "now uses a token of @enter:other.test"],
  ["Ctrl-C", "\x03", "Nothing was changed"],
])("a token typed on a terminal is not shown (%s)", async (key, keystroke, ending) => {
  const { accessToken } = await other.register(key.toLowerCase(), { admin: true });
  const command = [
    process.execPath,
    await builtBinary(),
    "server",
    "set-token",
    "hh",
    "--config",
    world.bot.configPath,
  ];
  const terminal = new Child(await nioPython(), ["-c", ON_A_TERMINAL, ...command], { input: accessToken + keystroke });
  const { output } = await terminal.exited;
  expect(output).toContain(ending);
  expect(output).not.toContain(accessToken);
});

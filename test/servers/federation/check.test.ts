import { createServer as createHttpServer, type RequestListener } from "node:http";
import { createServer } from "node:net";
import { afterEach, beforeEach, describe, expect, test } from "vitest";
import { checkFederation, type FederationOptions } from "../../../src/servers/federation/check.js";
import { homeserverPages, Internet, type Pages } from "../../support/internet.js";

const WELL_KNOWN = "/.well-known/matrix/server";
const [A, B, V6] = ["192.0.2.1", "192.0.2.2", "2001:db8::1"];

let net: Internet;
beforeEach(() => {
  net = new Internet();
  Object.assign(net.dns, { "a.test": [A], "b.test": [B] });
});
afterEach(() => net.stop());

async function check(name: string, options: Partial<FederationOptions> = {}) {
  const { resolver, connector, ca } = net;
  const allowPrivate = ["192.0.2.0/24", V6];
  const report = await checkFederation(name, { resolver, connector, ca, allowPrivate, ...options });
  for (const step of report.steps) if (!step.ok) expect(step.fix).toBeTruthy();
  const failures = report.steps.filter((step) => !step.ok).map((step) => `${step.name}: ${step.text}`);
  return { ...report, failures };
}

const srv = (name: string, port: number, priority = 0) => ({ name, port, priority, weight: 0 });
const redirect =
  (location: string): RequestListener =>
  (_, response) =>
    response.writeHead(302, { location }).end();
const website = (wellKnown: Pages[string]) => net.serve(A, 443, ["a.test"], { [WELL_KNOWN]: wellKnown });
const homeserver = (pages: Pages = {}) => net.serve(A, 8448, ["a.test"], { ...homeserverPages("a.test"), ...pages });

test("a healthy server is reported step by step", async () => {
  await website({ "m.server": "b.test:443" });
  await net.serve(B, 443, ["b.test", "c.test"], homeserverPages("a.test"));
  const { ok, steps, certificate } = await check("a.test");
  expect(ok).toBe(true);
  expect(steps.map((step) => step.text)).toEqual([
    "Delegates to b.test:443.",
    "Connected to b.test:443 at 192.0.2.2.",
    expect.stringMatching(/^The certificate for b\.test, c\.test is valid until \d{4}-\d\d-\d\d\.$/),
    "Runs Synapse 1.163.2.",
    "The signing key ed25519:a is for a.test.",
  ]);
  expect(Math.round(((certificate?.expiresAt ?? 0) - Date.now()) / 86_400_000)).toBe(30);
});

describe("discovery", () => {
  const fed = (host: string) => ({ [`_matrix-fed._tcp.${host}`]: [srv("b.test.", 7000)] });
  const old = (host: string) => ({ [`_matrix._tcp.${host}`]: [srv("b.test", 7001)] });

  test.each([
    { name: A, at: [A, 8448], host: A },
    { name: `[${V6}]:9000`, at: [V6, 9000], host: `[${V6}]:9000`, cert: V6 },
    { name: "a.test:9000", to: "b.test", records: fed("a.test"), at: [A, 9000], host: "a.test:9000", sni: "a.test" },
    { to: B, at: [B, 8448], host: B },
    { to: "b.test:9000", records: fed("b.test"), at: [B, 9000], host: "b.test:9000", sni: "b.test" },
    { to: "c.test", records: { ...fed("c.test"), ...old("c.test") }, at: [B, 7000], host: "c.test", sni: "c.test" },
    { to: "c.test", records: old("c.test"), at: [B, 7001], host: "c.test", sni: "c.test" },
    { to: "b.test", records: fed("a.test"), at: [B, 8448], host: "b.test", sni: "b.test" },
    { records: { ...fed("a.test"), ...old("a.test") }, at: [B, 7000], host: "a.test", sni: "a.test" },
    { records: old("a.test"), at: [B, 7001], host: "a.test", sni: "a.test" },
    { at: [A, 8448], host: "a.test", sni: "a.test" },
  ])("$name, delegating to $to, is found at $at as $host", async ({ name = "a.test", to, records, at, ...seen }) => {
    if (to) await website({ "m.server": to });
    Object.assign(net.srv, records);
    await net.serve(`${at[0]}`, Number(at[1]), [seen.cert ?? seen.sni ?? seen.host], homeserverPages(name));
    expect((await check(name)).failures).toEqual([]);
    expect(net.requests.at(-1)).toMatchObject({ host: seen.host, sni: seen.sni });
  });

  test("SRV targets are tried by priority, and a host's addresses in turn", async () => {
    net.srv["_matrix-fed._tcp.a.test"] = [srv("b.test", 7002, 20), srv("b.test", 7001, 10)];
    net.dns["b.test"] = [V6, B];
    await net.serve(B, 7002, ["a.test"], homeserverPages("a.test"));
    const { ok, failures } = await check("a.test");
    expect([ok, failures]).toEqual([true, [`connection: No answer from [${V6}]:7001 (ECONNREFUSED).`]]);
  });

  test("an SRV record that denies the service ends the search", async () => {
    net.srv["_matrix-fed._tcp.a.test"] = [srv(".", 0)];
    await homeserver();
    expect(await check("a.test")).toMatchObject({ ok: false, failures: [expect.stringMatching(/no such service/)] });
  });

  test("a redirect is followed", async () => {
    await website(redirect("https://b.test:8443/moved?x=1"));
    await net.serve(B, 8443, ["b.test"], { "/moved?x=1": { "m.server": "b.test:8443" }, ...homeserverPages("a.test") });
    expect(await check("a.test")).toMatchObject({ ok: true, failures: [] });
  });

  test.each<[RegExp, RequestListener | Record<string, string>]>([
    [/redirects more than 5 times/, redirect(WELL_KNOWN)],
    [/redirects to http:/, redirect("http://b.test/")],
    [/not JSON/, (_, response) => response.end("<html>")],
    [/answers 502/, (_, response) => response.writeHead(502).end()],
    [/not a server name/, { "m.server": "https://b.test" }],
    [/larger than 64 KiB/, { "m.server": "b.test", padding: "x".repeat(70_000) }],
  ])("a broken .well-known (%s) is named, and the search goes on", async (text, page) => {
    await website(page);
    await homeserver();
    expect(await check("a.test")).toMatchObject({ ok: true, failures: [expect.stringMatching(text)] });
  });

  test("a delegation under an untrusted certificate is not followed", async () => {
    await net.serve(A, 443, ["a.test"], { [WELL_KNOWN]: { "m.server": "b.test" } }, { trusted: false });
    expect((await check("a.test")).failures[0]).toMatch(/cannot be trusted/);
    expect(net.dialled).not.toContain(`${B} 8448`);
  });
});

describe("faults", () => {
  test.each(["", "https://a.test", "a.test/x", "a.test:0", "a.test:70000", "@a:a.test", "a b", "::1", "[a]"])(
    "%j is not a server name",
    async (name) => {
      expect((await check(name)).failures).toEqual([expect.stringMatching(/^name: .* is not a server name/)]);
      expect(net.dialled).toEqual([]);
    },
  );

  test.each<[RegExp, () => Promise<unknown>]>([
    [/^connection: No answer from 192.0.2.1:8448/, async () => {}],
    [/^connection: a.test has no address/, async () => delete net.dns["a.test"]],
    [/^connection: .* does not speak TLS/, () => net.attach(A, 8448, createHttpServer())],
    [
      /^certificate: .* b.test .* does not cover a.test/,
      () => net.serve(A, 8448, ["b.test"], homeserverPages("a.test")),
    ],
    [
      /^certificate: .* not trusted/,
      () => net.serve(A, 8448, ["a.test"], homeserverPages("a.test"), { trusted: false }),
    ],
    [/^keys: .* for other.test, not a.test/, () => homeserver(homeserverPages("other.test"))],
    [/^version: .* does not answer as a Matrix/, () => homeserver({ "/_matrix/federation/v1/version": {} })],
    [/^keys: .* answers 302/, () => homeserver({ "/_matrix/key/v2/server": redirect("https://b.test/") })],
  ])("%s", async (text, arrange) => {
    await arrange();
    expect(await check("a.test")).toMatchObject({ ok: false, failures: [expect.stringMatching(text)] });
  });

  test("a certificate near its end passes with advice, and fails after it", async () => {
    await homeserver();
    const on = async (day: number) => {
      const { steps } = await check("a.test", { now: Date.now() + day * 86_400_000 });
      return steps.filter(({ name }) => name === "certificate" || name === "keys");
    };
    expect(await on(28)).toMatchObject([
      { ok: true, fix: expect.stringMatching(/expires soon/) },
      { ok: false, text: expect.stringMatching(/past its validity/) },
    ]);
    expect((await on(31))[0]).toMatchObject({ ok: false, text: expect.stringMatching(/expired on/) });
  });

  test("a silent server and a silent resolver time out", async () => {
    await net.attach(A, 8448, createServer());
    const resolver = { ...net.resolver, srv: () => new Promise<never>(() => {}) };
    expect((await check("a.test", { resolver, timeoutMs: 1000 })).failures).toEqual([
      expect.stringMatching(/^srv: .*timed out/),
      expect.stringMatching(/^connection: .*timed out/),
    ]);
  });

  test("a body that never ends times out", async () => {
    await homeserver({ "/_matrix/key/v2/server": (_, response) => void response.write("{") });
    expect((await check("a.test", { timeoutMs: 5000 })).failures).toEqual([
      expect.stringMatching(/^keys: .*timed out/),
    ]);
  });

  test("what the server says stays short and on one line", async () => {
    await homeserver({ "/_matrix/federation/v1/version": { server: { name: `x\n${"y".repeat(5000)}` } } });
    const { steps } = await check("a.test");
    expect(steps.find(({ name }) => name === "version")?.text).toBe(`Runs x ${"y".repeat(97)}….`);
  });
});

import { afterEach, beforeEach, expect, test } from "vitest";
import { checkFederation } from "../../../src/servers/federation/check.js";
import { createGuard } from "../../../src/servers/federation/guard.js";
import { homeserverPages, Internet, type Pages } from "../../support/internet.js";

// Nothing here can reach the addresses that it names: the connector leads only to the test's own loopback servers.

const WELL_KNOWN = "/.well-known/matrix/server";
const OUTSIDE = "192.0.2.1";
const INSIDE = "10.0.0.5";

let net: Internet;
beforeEach(() => {
  net = new Internet();
  Object.assign(net.dns, { "a.test": [OUTSIDE], "inside.test": [INSIDE] });
});
afterEach(() => net.stop());

function check(name: string, allowPrivate = [OUTSIDE]) {
  return checkFederation(name, { resolver: net.resolver, connector: net.connector, ca: net.ca, allowPrivate });
}

test.each([
  ...["0.0.0.0", "127.0.0.1", "127.9.9.9", "10.1.2.3", "172.16.0.1", "172.31.255.255", "192.168.1.1", "169.254.1.1"],
  ...["100.64.0.1", "198.18.0.1", "224.0.0.1", "255.255.255.255"],
  ...["::", "::1", "fe80::1", "fc00::1", "fd12::1", "fec0::1", "ff02::1", "::ffff:127.0.0.1", "::ffff:a00:1"],
  ...["::10.0.0.1", "64:ff9b::10.0.0.1", "64:ff9b::7f00:1", "64:ff9b:1::1", "2002:7f00:1::", "2001::1"],
])("%s is refused before connecting, as a literal and behind a name", async (address) => {
  net.dns["a.test"] = [address];
  for (const name of ["a.test", address.includes(":") ? `[${address}]` : address]) {
    const { ok, steps } = await check(name, []);
    expect(ok).toBe(false);
    expect(steps.at(-1)).toMatchObject({
      text: expect.stringMatching(/^Refused to connect/),
      fix: expect.stringContaining("federation.allowPrivate"),
    });
  }
  expect(net.dialled).toEqual([]);
});

test.each(["11.0.0.1", "172.32.0.1", "100.128.0.1", "223.255.255.1", "2a00::1", "2001:200::1", "64:ff9b::11.0.0.1"])(
  "%s is public",
  (address) => expect(createGuard([])("a.test", address, 8448)).toBe(true),
);

test.each<[string, Pages[string] | undefined]>([
  ["a delegation to a name", { "m.server": "inside.test:8448" }],
  ["a delegation to an address", { "m.server": INSIDE }],
  ["a redirect to a name", (_, response) => response.writeHead(301, { location: "https://inside.test/" }).end()],
  ["a redirect to a number", (_, response) => response.writeHead(301, { location: "https://167772165/" }).end()],
  ["an SRV record", undefined],
])("%s cannot lead inside", async (_, page) => {
  if (page) await net.serve(OUTSIDE, 443, ["a.test"], { [WELL_KNOWN]: page });
  else net.srv["_matrix-fed._tcp.a.test"] = [{ name: "inside.test", port: 8448, priority: 0, weight: 0 }];
  const { steps } = await check("a.test");
  expect(steps.map(({ text }) => text)).toContainEqual(expect.stringMatching(/^Refused to connect: .*10\.0\.0\.5/));
  expect(net.dialled.filter((peer) => !peer.startsWith(`${OUTSIDE} `))).toEqual([]);
});

test("only the address that was checked is dialled, whatever the name resolves to later", async () => {
  await net.serve(OUTSIDE, 8448, ["a.test"], homeserverPages("a.test:8448"));
  const answers = [[INSIDE, OUTSIDE]];
  net.resolver.addresses = async () => answers.shift() ?? [INSIDE];
  expect((await check("a.test:8448")).ok).toBe(true);
  expect(new Set(net.dialled)).toEqual(new Set([`${OUTSIDE} 8448`]));
});

test.each([
  ["Inside.test", true],
  ["inside.test:8448", true],
  [INSIDE, true],
  [`${INSIDE}:8448`, true],
  ["10.0.0.0/8", true],
  ["inside.test:8008", false],
  ["side.test", false],
  ["10.1.0.0/16", false],
])("allowing %s admits the server: %s", async (entry, admitted) => {
  await net.serve(INSIDE, 8448, ["inside.test"], homeserverPages("inside.test"));
  expect((await check("inside.test", [entry])).ok).toBe(admitted);
});

test.each(["10.0.0.0/33", "10.0.0.0/", "https://inside.test", "*"])(
  "the entry %s is named as a mistake",
  async (entry) => {
    expect((await check("a.test", [entry])).steps).toMatchObject([{ ok: false, text: expect.stringContaining(entry) }]);
    expect(net.dialled).toEqual([]);
  },
);

import { posix } from "node:path";
import { expect, test } from "vitest";
import { parseRawPath, targetOf, withinPrefix } from "../../src/servers/calls/raw-api.js";
import { Unavailable } from "../../src/servers/errors.js";
import { seededRandom } from "../support/random.js";

const ORIGIN = "http://127.0.0.1:1";
const resolve = (typed: string, prefix = "/_synapse/admin/") =>
  targetOf(withinPrefix(parseRawPath(typed), prefix), prefix);

test.each([
  ["v1/server_version", "v1/server_version"],
  ["/v1/server_version", "v1/server_version"],
  ["/_synapse/admin/v2/users?name=a b&limit=5;x=1", "v2/users?name=a+b&limit=5%3Bx%3D1"],
  ["v2/users/%40a%2Fb%2Bc%3Aexample.com", "v2/users/@a%2Fb%2Bc:example.com"],
  ["v1/join/%23é:example.com", "v1/join/%23%C3%A9:example.com"],
  ["v1/rooms/!abc/messages?from=t1&next_token=2", "v1/rooms/!abc/messages?from=t1&next_token=2"],
])("%s is sent as %s", (typed, sent) => {
  expect(resolve(typed)).toBe(`/_synapse/admin/${sent}`);
});

const STARTS = [
  "",
  "/",
  "v1/",
  "v1/",
  "/v2/users/",
  "/_synapse/admin/v1/",
  "/_hammerhead/v0/",
  "//",
  "http://",
  "/_matrix/",
];
const PIECES = [
  ...["/", "/", "/", "a", "users", "v1", "_matrix", "@host.test", ":", " ", "\t", "\0", "\ud800", "é"],
  ...[".", "..", "%2e", "%2E%2e", "%252e", "%25252E", "%%32%65", "%25%32%65", "．", "‥", "..;"],
  ...["%2f", "%252F", "／", "\\", "%5c", "%255C", "//", "?", "%3f", "#", "%23", ";", "&", "%", "%25", "%00", "%c0%ae"],
];

/** What the most careless chain of proxies would make of a path: decode it to the end, then fold it. */
function folded(pathname: string): string {
  const decoded = pathname.replace(/%([0-7][\da-f])/gi, (_, hex) => String.fromCharCode(Number.parseInt(hex, 16)));
  if (decoded !== pathname) return folded(decoded);
  return posix.normalize(decoded.replaceAll("\\", "/").replace(/;[^/]*/g, ""));
}

test.each(["/_synapse/admin/", "/_hammerhead/"])("no path leaves %s, however it is read", (prefix) => {
  const random = seededRandom(prefix);
  const pick = (choices: string[]) => choices[Math.floor(random() * choices.length)];
  let accepted = 0;
  for (let round = 0; round < 3_000; round++) {
    const typed = pick(STARTS) + Array.from({ length: 1 + random() * 7 }, () => pick(PIECES)).join("");
    let target: string;
    try {
      target = resolve(typed, prefix);
    } catch (error) {
      if (error instanceof Unavailable) continue;
      throw error;
    }
    accepted++;
    const url = new URL(ORIGIN + target);
    expect([url.origin, url.pathname + url.search, url.hash], typed).toEqual([ORIGIN, target, ""]);
    const versioned = target.slice(0, target.indexOf("/", prefix.length) + 1);
    expect(versioned.startsWith(prefix) && folded(url.pathname).startsWith(versioned), typed).toBe(true);
  }
  expect(accepted).toBeGreaterThan(150);
});

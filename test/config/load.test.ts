import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, describe, expect, test } from "vitest";
import { parse } from "yaml";
import { loadConfig } from "../../src/config/load.js";
import { ConfigError } from "../../src/config/problems.js";
import { configSchema } from "../../src/config/schema.js";
import { scratchFolder } from "../support/child.js";

const folder = scratchFolder("config");
afterAll(() => folder.remove());
mkdirSync(join(folder.path, "data"));
for (const name of ["token", "password", "form-secret"])
  writeFileSync(join(folder.path, "data", name), `the-${name}\n`);

const BASE = `homeserver: https://matrix.example.com/
accessTokenFile: ./data/token
adminRoom: "!abc:example.com"
operators:
  "@alice:example.com": admin
`;

function load(content: string | Buffer, env = {}) {
  const file = join(folder.path, "steward.yaml");
  writeFileSync(file, content);
  return loadConfig(file, env);
}

describe("the example config", () => {
  const example = readFileSync(new URL("../../config/steward.example.yaml", import.meta.url), "utf8");
  const uncomment = (text: string) => text.replace(/^# (?=[a-z]\w+:( \S+( #.*)?| \[.*)?$| {2})/gm, "");

  test("is valid as it stands", () => {
    expect(load(example).operators["@carol:example.com"]).toEqual({ role: "viewer", servers: { staging: "admin" } });
  });

  test("shows every key", () => {
    const all = configSchema.parse(parse(uncomment(example)));
    const shown = parse(uncomment(example));
    expect([...Object.keys(shown), "accessToken"].sort()).toEqual(Object.keys(configSchema.shape).sort());
    for (const [key, value] of Object.entries(all)) {
      if (value.constructor === Object) expect(Object.keys(shown[key]).sort(), key).toEqual(Object.keys(value).sort());
    }
  });

  test("gives the real defaults", () => {
    const defaults = example.split("\n\n").filter((part) => !part.includes("An example:"));
    expect(load(uncomment(defaults.join("\n\n")))).toEqual(load(example));
  });
});

test("paths start at the file, and the admin URL defaults to the homeserver", () => {
  expect(load(BASE)).toMatchObject({
    adminUrl: "https://matrix.example.com",
    dataDir: join(folder.path, "data"),
    credentials: { accessToken: "the-token" },
    approvals: { required: 1, allowSelf: true, expiresAfter: 600_000, byReaction: true },
  });
});

test("the environment's token and port win", () => {
  const config = load(`${BASE}monitoring: { port: 1 }`, {
    STEWARD_ACCESS_TOKEN: "other",
    STEWARD_MONITORING_PORT: "9310",
  });
  expect(config).toMatchObject({
    credentials: { accessToken: "other" },
    monitoring: { port: 9310, host: "127.0.0.1" },
  });
});

test.each([
  ["a byte-order mark", Buffer.from(`\uFEFF${BASE}`)],
  ["UTF-16", Buffer.from(`\uFEFF${BASE}`, "utf16le")],
  ["big-endian UTF-16 without a mark", Buffer.from(BASE, "utf16le").swap16()],
  ["CRLF", BASE.replaceAll("\n", "\r\n")],
  ["no-break spaces", BASE.replaceAll(" ", "\u00a0")],
])("a file saved with %s reads the same", (_, content) => {
  expect(load(content)).toEqual(load(BASE));
});

test.each([
  [`${BASE}adminURL: http://x`, "unknown key adminURL. Did you mean adminUrl?"],
  [`${BASE}approvals: { requird: 2 }`, "unknown key approvals.requird. Did you mean approvals.required?"],
  [`${BASE}approvals: { required: 2 }`, "needs 2 admins on main, but operators has 1"],
  [`${BASE}approvals: { allowSelf: false }`, "allowSelf is false, which needs 2 admins"],
  [`${BASE}approvals: { required: 0 }`, "nothing skips approval"],
  [`${BASE}approvals: { expiresAfter: 10 }`, "approvals.expiresAfter must be a duration with a unit"],
  [`${BASE}approvals: { allowSelf: maybe }`, "approvals.allowSelf must be true or false"],
  [`${BASE}  "@bob:example.com": boss`, "must be viewer, moderator, admin or none"],
  [`${BASE}  bob: admin`, "operators.bob must be a full user ID"],
  [`${BASE}  @bob:example.com: admin`, "line 6"],
  [`${BASE}accessToken: abc`, "keep only one of accessToken and accessTokenFile"],
  [BASE.replace("./data/token", "./nowhere"), "nowhere does not exist"],
  [BASE.replace('"!abc:example.com"', "#ops:example.com"), "adminRoom must be a quoted room ID or alias"],
  [BASE.replace('"!abc:example.com"', "!abc:example.com"), "straight double quotes"],
  [BASE.replace("https://", ""), "homeserver must be a URL"],
  ["", "homeserver is missing"],
])("a mistake is named with its fix (%#)", (content, message) => {
  expect(() => load(content)).toThrow(ConfigError);
  expect(() => load(content)).toThrow(message);
});

test("a syntax error does not quote the line, which may hold a secret", () => {
  expect(() => load('accessToken: "syt_topsecret\nhomeserver: x')).toThrow(/^(?!.*topsecret).*line \d/s);
});

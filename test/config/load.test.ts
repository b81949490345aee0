import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";
import fc from "fast-check";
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
    const defaults = example
      .replace(/^.*# an example.*\n/gm, "")
      .split("\n\n")
      .filter((part) => !part.includes("An example:"));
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
  ["a comment in Windows-1252", Buffer.from(`${BASE}# für Jörg`, "latin1")],
  ["Ctrl-Z at its end", `${BASE}\x1a`],
  ["headings whose keys are commented out", `${BASE}approvals:\n#  required: 2\nprotectedUsers:\n# - x\nlogin:\nlog:`],
  ["capitals", `${BASE.replace(": admin", ": Admin")}kind: Synapse\nlog: { level: INFO }`],
  ["yes, and a number in quotes", `${BASE}approvals: { allowSelf: Yes, required: "1" }`],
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
  [`${BASE}timezone: CET`, "line 6: timezone must be UTC or a place, such as Europe/Berlin"],
  ["", "homeserver is missing"],
])("a mistake is named with its fix (%#)", (content, message) => {
  expect(() => load(content)).toThrow(ConfigError);
  expect(() => load(content)).toThrow(message);
});

test("a syntax error does not quote the line, which may hold a secret", () => {
  expect(() => load('accessToken: "syt_topsecret\nhomeserver: x')).toThrow(/^(?!.*topsecret).*line \d/s);
});

test("a missing templates folder is a fault with its line, and the config still loads", () => {
  expect(load(`${BASE}templates:\n  rootDirectory: ./data`).faults).toEqual([]);
  expect(load(`${BASE}templates:\n  rootDirectory: ./tempaltes`).faults).toMatchObject([
    { text: expect.stringMatching(/line 7: templates.rootDirectory .*tempaltes does not exist/) },
  ]);
});

test("~ is the home folder", () => {
  expect(load(`${BASE}dataDir: ~/x`).dataDir).toBe(join(homedir(), "x"));
});

test("a role for a server counts however its slug and name are capitalized", () => {
  const { operators } = load(`${BASE}  "@bob:example.com": { role: Admin, servers: { Main: NONE } }`);
  expect(operators["@bob:example.com"]).toEqual({ role: "admin", servers: { main: "none" } });
});

test("the form secret may be read from Synapse's own config", () => {
  writeFileSync(join(folder.path, "homeserver.yaml"), 'server_name: example.com\nform_secret: "a#b"\n');
  expect(load(`${BASE}formSecretFile: homeserver.yaml`).formSecret).toBe("a#b");
});

test.each([
  ['["@a:x.org, @b:x.org"]', ["@a:x.org", "@b:x.org"]],
  ['" @a:x.org @b:x.org; "', ["@a:x.org", "@b:x.org"]],
  ['["@irc_*", "*:x.org:8448", "*.x.org", "@j.*:[::1]"]', ["@irc_*", "*:x.org:8448", "*.x.org", "@j.*:[::1]"]],
])("protectedUsers: %s", (value, patterns) => {
  expect(load(`${BASE}protectedUsers: ${value}`).protectedUsers).toEqual(patterns);
});

test.each([
  ["protectedUsers:\n  - *bot:example.com", 7, "put it in quotes"],
  ["protectedUsers:\n  - @bot:example.com", 7, "Put it in quotes"],
  ['protectedUsers:\n  - "@a:x.org"\n  - "@bob"', 8, 'Write it like "@bob:example.com"'],
  ['protectedUsers: ["bob:x.org"]', 6, 'Write it like "@bob:x.org"'],
  ['protectedUsers: ["@bob@x.org"]', 6, 'Write it like "@bob:x.org"'],
  ['protectedUsers: ["@bob: x.org"]', 6, 'Write it like "@bob:x.org"'],
  ['protectedUsers: ["@bob:https://x.org/"]', 6, 'Write it like "@bob:x.org"'],
  ['protectedUsers: ["@bob:x.org\u200b"]', 6, 'Write it like "@bob:x.org"'],
  ['protectedUsers: ["*bot"]', 6, 'Write it like "@*bot:example.com"'],
  ['protectedUsers: ["@irc_.*:x.org"]', 6, "not a regular expression"],
  ['protectedUsers: ["@a:x.org"\nlog: {}', 6, "bracket is never closed"],
  ['  "@b:x.org,@c:x.org": admin', 6, "its own line"],
  ['  "@*:x.org": viewer', 6, "not a pattern"],
  ['  "@b:x.org":', 6, "must have a role"],
  ["  “@b:x.org”: admin", 6, "curly quotes"],
  ['"@b:x.org": admin', 6, "Indent it under operators"],
  ['\t"@b:x.org": admin', 6, "Indent with spaces"],
  ["approvals:\nrequired: 2", 7, "Indent it under a line “approvals:”"],
  ["log:\n  dataDir: x", 7, "Remove its indent"],
  ["log:\n  level: loud", 7, "must be debug or info or warn or error"],
  ["bulk:\n  concurrency: 500", 7, "must be at most 64"],
  ["homeserver: https://x.org", 6, "already set above"],
  ["adminUrl: http://x.org/_synapse/admin", 6, "such as http://x.org"],
  ["federation:\n  allowPrivate: [10.0.0.0/80]", 7, "such as matrix.internal"],
  ["adminUrl:", 6, "has no value"],
  ['dataDir: "C:\\Users\\me"', 6, "single quotes"],
  ['dataDir: "C:\\temp"', 6, "single quotes"],
  ["dataDir: $HOME/x", 6, "nothing else is expanded"],
  ["dataDir: data/token", 6, "Name a folder"],
  ['dataDir: "x\nlog: {}', 6, "quote is never closed"],
  ["formSecretFile: nowhere", 6, "does not exist"],
])("%j is refused with its line and the fix", (more, line, fix) => {
  expect(() => load(BASE + more)).toThrow(`steward.yaml, line ${line}: `);
  expect(() => load(BASE + more)).toThrow(fix);
});

test("a value in an unnamed code page is not guessed at", () => {
  expect(() => load(Buffer.from(`${BASE}dataDir: Jörg`, "latin1"))).toThrow(/line 6: .*as UTF-8/);
});

test("however a config is damaged, the error is one that explains itself, and shows no secret", () => {
  const whole = BASE.replace("accessTokenFile: ./data/token", "login: { user: bot, password: topsecret }");
  const edit = fc.tuple(
    fc.nat(whole.length),
    fc.nat(3),
    fc.constantFrom("", ..."*&!@#%|>-?:,[]{}\"'\t\n\\", "<<: ", "? "),
  );
  const property = fc.property(edit, ([at, cut, put]) => {
    try {
      load(whole.slice(0, at) + put + whole.slice(at + cut));
    } catch (error) {
      expect(error).toBeInstanceOf(ConfigError);
      expect(String(error)).not.toContain("topsecret");
    }
  });
  fc.assert(property, { seed: 1, numRuns: 400 });
});

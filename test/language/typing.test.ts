import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { change, query } from "../../src/commands/kit/command.js";
import { Vocabulary } from "../../src/commands/kit/vocabulary.js";
import { interpret } from "../../src/commands/reading/interpret.js";
import { matchesGlob, roomRef, userRef } from "../../src/language/ids.js";
import { readUtterance } from "../../src/language/message/utterance.js";
import { argument, flag, freeText, manyArguments, optionalArgument, toggle } from "../../src/language/params.js";
import { duration, pastTime } from "../../src/language/time/times.js";
import { byteSize, phrase, secret, word } from "../../src/language/values.js";

const NOW = Date.parse("2026-06-15T12:00:00Z");
const BOT = "@steward:example.com";
const BAD = { localpart: "bad", domain: "example.com" };
const declare = (name, params, aliases = []) =>
  change({ name, aliases, params, summary: "", examples: [], risk: "write", plan: () => ({ shown: [] }) });
const vocabulary = new Vocabulary([
  query({ name: "help", summary: "", examples: [], run: () => [] }),
  declare("user deactivate", { users: manyArguments(userRef, "who"), erase: toggle("", { aliases: ["gdpr-erase"] }) }, [
    "deactivate",
  ]),
  declare("user create", { name: argument(word("NAME"), "the name"), password: flag(secret("PASSWORD"), "") }),
  declare("user reset", {
    users: manyArguments(userRef, "who"),
    password: flag(secret("PASSWORD"), "", { misplaced: true }),
  }),
  declare("room show", { room: argument(roomRef, "the room") }),
  declare("token show", { token: optionalArgument(word("TOKEN"), "") }),
  declare("notice send", { user: argument(userRef, "who"), text: freeText(phrase(), "") }),
  declare("media purge", { before: flag(pastTime, ""), for: flag(duration, ""), largerThan: flag(byteSize, "") }),
]);

function read(body: string, html?: string, isReply = false) {
  const utterance = readUtterance({ body, html, isReply }, BOT);
  return utterance && interpret(utterance, vocabulary, NOW);
}
function args(body: string, html?: string, isReply = false) {
  const reading = read(body, html, isReply);
  if (reading && "refusal" in reading) throw reading.refusal;
  return reading?.args;
}
const pill = (text: string, id = "@bad:example.com") => `<a href="https://matrix.to/#/${id}">${text}</a>`;

describe("as people type it, a command means the same as the clean one", () => {
  const clean = args("!admin user deactivate @bad:example.com --erase");

  test("the clean one", () => expect(clean).toMatchObject({ users: [BAD], erase: true, dryRun: false }));

  test.each([
    ["!admin deactivate Bad Guy (old) --erase", `!admin deactivate ${pill("Bad Guy (old)")} --erase`],
    [
      "!admin deactivate Bad --erase",
      `!admin deactivate ${pill("Bad", "%40bad%3Aexample.com?via=example.com")} --erase`,
    ],
    [
      "!admin deactivate Bad --erase",
      '!admin deactivate <a href="matrix:u/bad:example.com?action=chat">Bad</a> --erase',
    ],
    [
      "!admin deactivate [@bad:example.com](https://matrix.to/#/@bad:example.com) --erase",
      `!admin deactivate ${pill("@bad:example.com")} --erase`,
    ],
    ["!admin deactivate [Bad Guy](https://matrix.to/#/@bad:example.com) --erase", undefined],
    ["!admin deactivate @[Bad Guy] --erase", `!admin deactivate ${pill("@[Bad Guy]")} --erase`],
    ["!admin deactivate @[Bad Guy] --erase", `!admin deactivate ${pill("Bad Guy")} --erase`],
    ["!admin deactivate https://matrix.to/#/@bad:example.com --erase", undefined],
    ["!admin deactivate @bad:example.com —erase", undefined],
    ["!admin deactivate @bad:example.com –erase", undefined],
    ["!Admin Deactivate @bad:example.com --Erase\n", undefined],
    ["!admin\u00a0deactivate\u00a0@bad:example.com\u00a0--erase", undefined],
    ["!admin deactivate `@bad:example.com` --erase", undefined],
    ["!admin deactivate \u2068@bad:example.com\u2069 --erase", undefined],
    ["!admin users deactivate --gdpr-erase @bad:example.com", undefined],
    ["!admin deactivate @bad:example.com --erase=true", undefined],
    ["!admin deactivate --erase\n```text\n@bad:example.com\n```", undefined],
    ["Steward: deactivate @bad:example.com --erase", `${pill("Steward", BOT)}: deactivate @bad:example.com --erase`],
    [`${BOT} deactivate @bad:example.com --erase`, undefined],
    [
      "> <@eve:example.com> !admin deactivate Eve\n> more\n\n!admin deactivate @bad:example.com --erase",
      `<mx-reply><blockquote>${pill("@eve:example.com", "@eve:example.com")}</blockquote></mx-reply>!admin deactivate @bad:example.com --erase`,
    ],
  ])("%s", (body, html) => expect(args(body, html)).toEqual(clean));
});

test.each([
  "deactivate",
  "a",
  "--erase",
  "alice --erase",
  '"',
  "[x](https://matrix.to/#/@alice:example.com)",
  "!admin",
])("the display name %s is only ever the pill", (name) => {
  const html = `!admin deactivate ${pill(name.replaceAll('"', "&quot;"))}`;
  expect(args(`!admin deactivate ${name}`, html)).toMatchObject({ users: [BAD], erase: false });
});

test("IDs are read from the body, which Markdown has not eaten", () => {
  const html = "!admin deactivate @<em>bridge_x</em>:example.com @a<em>b</em>c:example.com";
  expect(args("!admin deactivate @_bridge_x_:example.com @a*b*c:example.com", html).users).toEqual([
    { localpart: "_bridge_x_", domain: "example.com" },
    { localpart: "a*b*c", domain: "example.com" },
  ]);
});

test("targets may stand one to a line, or between commas", () => {
  expect(args("!admin deactivate\na\nb, c/d+e=f").users.map((user) => user.localpart)).toEqual(["a", "b", "c/d+e=f"]);
});

test.each([
  ["don't log in — we're upgrading", "don't log in — we're upgrading"],
  ['line one\n\n  "quoted" line --two', 'line one\n\n  "quoted" line --two'],
  ["use --reason\nor not", "use --reason\nor not"],
  ["```\ncode\n```", "```\ncode\n```"],
  ["try df -h", "try df -h"],
  ["-- run it with --help", "run it with --help"],
  ["wait —and then go", "wait —and then go"],
  ["“two words”", "two words"],
  ["hello there --dry-run --in 2 hours", "hello there"],
  ["-- try --dry-run", "try --dry-run"],
])("free text arrives untouched: %s", (typed, text) => {
  expect(args(`!admin notice send bob ${typed}`).text).toBe(text);
});

test.each(["007", "1e5", "true", "0x10", "-5"])("%s stays a string", (token) => {
  expect(args(`!admin token show ${token}`).token).toBe(token);
  expect(args(`!admin user create bob --password ${token}`).password.reveal()).toBe(token);
});

test("a reason needs no quotes after the targets, and takes one word before them", () => {
  expect(args("!admin deactivate bad --reason it's a spam wave --erase")).toMatchObject({
    reason: "it's a spam wave",
    erase: true,
  });
  expect(args("!admin token show --reason for bob")).toMatchObject({ reason: "for bob", token: undefined });
  expect(args("!admin deactivate --reason spam bad")).toMatchObject({ reason: "spam", users: [{ localpart: "bad" }] });
  expect(args("!admin deactivate --reason=“two words” bad").reason).toBe("two words");
});

test("a switch can be turned off in words", () => {
  expect(args("!admin deactivate bad --erase no")).toMatchObject({ erase: false, users: [{ localpart: "bad" }] });
});

test("a room of version 12 has no server part", () => {
  const room = `!${"aB3_-".repeat(8)}xyz`;
  expect(args(`!admin room show ${room}`).room).toBe(room);
  expect(args(`!admin room show https://matrix.to/#/${room}/$event?via=example.com`).room).toBe(room);
});

test.each([
  ["--before 90d", { before: NOW - 90 * 86_400_000 }],
  ["--before 2 weeks ago", { before: NOW - 14 * 86_400_000 }],
  ["--before 2026-03-04", { before: Date.parse("2026-03-04T00:00Z") }],
  ["--before 2026-03-04 17:20", { before: Date.parse("2026-03-04T17:20Z") }],
  ["--before 2026-03-04T17:20:00+02:00", { before: Date.parse("2026-03-04T15:20Z") }],
  ["--before 2026-03-04 9:00", { before: Date.parse("2026-03-04T09:00Z") }],
  ["--for 1h 30m --larger-than 1.5 MB", { for: 5_400_000, largerThan: 1_500_000 }],
  ["--at in 2 hours", { at: NOW + 7_200_000 }],
])("%s", (flags, values) => expect(args(`!admin media purge ${flags}`)).toMatchObject(values));

test.each([
  ["deactivate bad --eraze", "Did you mean --erase?"],
  ["deactivte bad", "Did you mean deactivate?"],
  ["user deactivte bad", "Did you mean user deactivate?"],
  ["deactivate bad --erase=maybe", "--erase takes no value"],
  ["deactivate bad -erase", "Flags start with two dashes"],
  ["notice send bob hi --dryrun", "Did you mean --dry-run?"],
  ["notice send bob hi --server eu there", "unclear whether --server is a flag"],
  ["user reset bob carol", "goes after --password"],
  ["deactivate bad --reason spam -dry-run", "Flags start with two dashes"],
  ["deactivate bad --reason spam --dry-run.", "Flags start with two dashes"],
  ["notice send bob stop --dry-run --at tomorrow after lunch", "unclear whether --dry-run is a flag"],
  ["notice send bob --at 2026-12-21 10:00 PST we restart", "is not a time"],
  ["deactivate bad --reason syt_YWxpY2U_abcdefghijklmnopqrst_123456", "access token where none belongs"],
  ["deactivate bad --yes", "There is no flag --yes"],
  ["deactivate", "USER… is missing"],
  ["room show !a:b extra", "“extra” is one word too many"],
  ["deactivate bad@example.com", "A user ID is written @bad:example.com"],
  ["deactivate Bad Guy (old)", "“(old)” is not a user ID"],
  ["deactivate @[Bad Guy]", "is not a user ID"],
  ["deactivate spam*", "use --match"],
  ['deactivate bad --reason "never closed', "never closed"],
  ["deactivate bad --reason a --reason b", "given twice"],
  ["deactivate bad --reason", "--reason needs a value"],
  ["deactivate bad --at 1h --in 1h", "not both"],
  ["media purge --before 03/04/2026", "could be read in more than one way"],
  ["media purge --before 2026-02-30", "not a date in the calendar"],
  ["media purge --before 2030-01-01", "is in the future"],
  ["media purge --for 3M", "minutes or months"],
  ["media purge --for 24", "is not a duration"],
  [`deactivate ${"a ".repeat(17_000)}`, "longer than 32,000 characters"],
])("refused with the cause (%#)", (command, cause) => {
  expect(() => args(`!admin ${command}`)).toThrow(cause);
});

test("a pill whose text is not in the body is refused, not guessed", () => {
  expect(() => args("!admin deactivate alice", `!admin deactivate ${pill("Someone")}`)).toThrow("does not match");
});

test.each(["!administrator help", "hello !admin", "> !admin deactivate bad", "`!admin` is the prefix", ""])(
  "%s is not a command",
  (body) => expect(read(body)).toBeUndefined(),
);

describe("what a reply quotes has no say in whom it names", () => {
  const far = "@bad:far.example";
  const plain = "!admin deactivate bad";
  const withPill = `!admin deactivate ${pill("bad", far)}`;
  const fallback = "> <@eve:example.com> hi\n\n";
  test.each([
    [
      "a pill in the sender's own quotation",
      "> bad spams\n\n",
      `<blockquote>${pill("bad", far)} spams</blockquote>${plain}`,
      "bad",
    ],
    ["the pill's name in that quotation", "> bad spams\n\n", `<blockquote>bad spams</blockquote>${withPill}`, far],
    ["a quotation that runs on", "> bad spams\n", `<blockquote>bad spams<br>${withPill}</blockquote>`, far],
    ["a stray end tag in the fallback", fallback, `<mx-reply></mx-reply>${pill("bad", far)}</mx-reply>${plain}`, "bad"],
    ["a stray start tag in the fallback", fallback, `<mx-reply><mx-reply>hi</mx-reply>${withPill}`, far],
    ["an open comment in the fallback", fallback, `<mx-reply><!-- hi</mx-reply>${withPill}`, far],
    ["other line separators in the fallback", "> <@eve:example.com> a\u2028b\rc\n\n", undefined, "bad"],
  ])("%s", (_, quote, html, meant) => {
    expect(args(quote + plain, html, true)).toEqual(args(`!admin deactivate ${meant}`));
  });
});

test("a quoted command in a reply's fallback is not a command", () => {
  expect(read("> <@eve:example.com> !admin deactivate bad\n\nwhy?", undefined, true)).toBeUndefined();
});

test.each([
  ["", []],
  ["user", ["user"]],
  ["deactivate --help", ["user", "deactivate"]],
])("“!admin %s” asks for help", (words, topic) => {
  expect(read(`!admin ${words}`)).toMatchObject({ command: { name: "help" }, args: { topic } });
});

test.each([
  "user create bob --password hunter2",
  "user create bob --password=hunter2",
  "user create bob --password “hunter2 hunter2”",
  "user create bob --pasword hunter2",
  "user create bob -password hunter2",
  "user create bob hunter2",
  "user create bob --password two hunter2",
  "user create bob --password --hunter2",
  "room show !a:b {password: hunter2}",
  "user reset bob hunter2",
  "user reset bob Hunter2!hunter2",
  "user reset bob --password correct hunter2",
  "user create bob --pw hunter2",
  "user reset bob -p hunter2",
  "user creat bob --password hunter2",
  "user create bob --password hunter2 --help",
  "token show syt_hunter2_abcdefghijklmnopqrst_123456",
])("the secret in “%s” is neither recorded nor echoed", (command) => {
  const reading = read(`!admin ${command}`);
  expect(reading.holdsSecret).toBe(true);
  expect(`${reading.text} ${"refusal" in reading ? reading.refusal.message : ""}`).not.toContain("hunter2");
});

describe("properties", () => {
  const settings = { seed: 1, numRuns: 500 };
  const fragment = fc.oneof(
    fc.constantFrom(
      ...`deactivate user notice send bob --erase --reason --for = " “ ” ' \` \`\`\` — -- [ ]( ) @ : 1 d`.split(" "),
    ),
    fc.constantFrom(" ", " ", "\n", "__proto__", "--constructor", "https://matrix.to/#/", "%"),
    fc.string({ unit: "binary", maxLength: 4 }),
  );

  test("any message is understood or refused, and nothing else", () => {
    const text = fc.array(fragment, { maxLength: 14 }).map((parts) => parts.join(""));
    const start = fc.constantFrom("", "deactivate ", "notice send bob ", "media purge ");
    fc.assert(
      fc.property(start, text, text, (lead, body, name) => {
        expect(read(`!admin ${lead}${body}`, `!admin ${lead}${body}${pill(name)}`).text).toBeTypeOf("string");
      }),
      settings,
    );
  });

  test("whatever a display name is, its pill is that one user", () => {
    const name = fc.array(fragment, { minLength: 1, maxLength: 6 }).map((parts) =>
      parts
        .join("")
        .replace(/[\0\r]/g, "")
        .trim(),
    );
    const escaped = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;");
    fc.assert(
      fc.property(name.filter(Boolean), (text) => {
        const parsed = args(
          `!admin deactivate ${text} --dry-run`,
          `!admin deactivate ${pill(escaped(text))} --dry-run`,
        );
        expect(parsed).toMatchObject({ users: [BAD], erase: false, dryRun: true, reason: undefined });
      }),
      settings,
    );
  });

  test("a glob matches as the equivalent regular expression does", () => {
    const of = (letters) => fc.string({ unit: fc.constantFrom(...letters), maxLength: 7 });
    fc.assert(
      fc.property(of("ab*?"), of("ab*"), (glob, text) => {
        const pattern = new RegExp(`^${glob.replaceAll("?", ".").replaceAll("*", ".*")}$`);
        expect(matchesGlob(glob, text)).toBe(pattern.test(text));
      }),
      settings,
    );
  });
});

import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { decodeText } from "../../src/language/files/decode.js";
import { mediaRef, roomRef, userRef } from "../../src/language/ids.js";
import { readTargetList } from "../../src/language/lists/target-list.js";
import { Refusal } from "../../src/language/refusal.js";
import { type Cell, exportRows, type Format } from "../../src/render/export.js";
import { savedAs } from "../support/saved-as.js";
import { workbook } from "../support/workbook.js";

type Data = string | Buffer;
const read = (data: Data, column?: string) => readTargetList(Buffer.from(data), "user", userRef, column);
const users = async (data: Data, column?: string) =>
  (await read(data, column)).targets.map(({ localpart }) => localpart).join();
const notes = async (data: Data) => (await read(data)).notes.join("\n");
const rooms = async (data: Data) => (await readTargetList(Buffer.from(data), "room", roomRef)).targets;
const files = async (data: Data) =>
  (await readTargetList(Buffer.from(data), "file", mediaRef)).targets.map(({ mediaId }) => mediaId);
const json = (value: unknown) => JSON.stringify(value, null, 2);

const [A, B, C, D] = ["@a:x.org", "@b:x.org", "@c:x.org", "@d:x.org"];

const USERS = [
  ["user_id", "display_name", "admin"],
  [`'${A}`, "Zoë, O’Neil", "true"],
  [`'${B}`, "user", "false"],
];
const ROOMS = [
  ["room_id", "name", "alias"],
  ["!a:x.org", "Café; €", "#other:x.org"],
  ["#café:x.org", "room", ""],
];

test.each(savedAs(USERS))("an export of users with %s", async (_, bytes) => expect(await users(bytes)).toBe("a,b"));

test.each(savedAs(ROOMS))("an export of rooms with %s", async (_, bytes) => {
  expect(await rooms(bytes)).toEqual(["!a:x.org", "#café:x.org"]);
});

test.each([
  ["user1\nuser2\n", "user1,user2"],
  ["bob\nuser\nname\nusername\ncarl\n", "bob,user,name,username,carl"],
  [`${A},user\n${B},admin\n`, "a,b"],
  [`1,${A}\n2,${B}\n`, "a,b"],
  ["1,bob\n2,carl\n", "bob,carl"],
  ["kim,Kim Ode,user\nlou,Lou Poe,admin\n", "kim,lou"],
  ["kim,Kim Ode,admin\nlou,Lou Poe,user\nmax,Max Roe,user", "kim,lou,max"],
  ["kim,Kim Ode,user", "kim"],
  ["user,Kim Ode,kim\nadmin,Lou Poe,lou\nuser,Max Roe,max", "kim,lou,max"],
  ["Staff,,\nkim,Kim Ode,user\nlou,Lou Poe,admin", "kim,lou"],
  ["user,Test User,admin\nkim,Kim Ode,user", "user,kim"],
  [`Admin\n${A}\n${B}`, "a,b"],
  [`${A}\nnull\n${B}`, "a,b"],
  [`${A} | spam\n---|---\n${B} | spam`, "a,b"],
  [`db=# select name from users;\n name\n------\n ${A}\n(1 row)\n\ndb=#`, "a"],
  [`* user (m.ban): ${A} (spam)\n* server (m.ban): evil.org (spam)`, "a"],
  [json({ data: [{ id: "01J8ZQ4V6K3M9X2T7B5N0C1D8E", attributes: { username: "kim" } }] }), "kim"],
  ["admin,Kim Ode,kim\nuser,Lou Poe,lou", "kim,lou"],
  [`\x1b[1;32m${A}\x1b[0m\n${B}`, "a,b"],
  [`user_id,display_name\n${A},a\0b`, "a"],
  [`["${A}",\n]`, "a"],
  [`users:\n\u00a0\u00a0-\u00a0name:\u00a0"${A}"`, "a"],
  [`Username,Konto\nkim,${A}\nlou,${B}`, "a,b"],
  [`Wer;Warum\n${A};spam\n${B};spam`, "a,b"],
  [`${A}, ${B}, ${C}`, "a,b,c"],
  [`${A}, kim, lou, ${B}`, "a,kim,lou,b"],
  [`${A}, kim`, "a,kim"],
  [`${A},Ann Lee,true`, "a"],
  [`${A} ${B}\t${C}`, "a,b,c"],
  [`${A} ${B} ${C}\n${D}`, "a,b,c,d"],
  [`${A}, ${B},\n${C}`, "a,b,c"],
  [`[${A}, ${B}]`, "a,b"],
  [`kim\n${A}\nlou`, "kim,a,lou"],
  [`# spam wave\n• ${A}\n- \`${B}\`\n3. \u200e${C}\u00a0\n`, "a,b,c"],
  [`- [ ] ${A}\n- [x] [Lee, B.](https://matrix.to/#/%40b%3Ax.org)\n* **${C}**\n- kim`, "a,b,c,kim"],
  [`${A} # seen with ${D}\n'${B}'\n"${C}",\nkim # new`, "a,b,c,kim"],
  [`${A} (spam bot)\nBea Roy <${B}>\n${C}.`, "a,b,c"],
  ["Spammers\nUser ID\nbob\n", "bob"],
  ["Spammers:\n  bob\n  carl\n", "bob,carl"],
  [`Spammers:\n- ${A}\n- ${B}`, "a,b"],
  [`Total members in room: 2\n${A}\n${B}\n`, "a,b"],
  [`Members\n${A}\n${B}\nTotal: 2`, "a,b"],
  [" localpart \n-----------\n kim\n lou\n(2 rows)\n", "kim,lou"],
  [`   name   \n----------\n ${A}\n(1 row)\n`, "a"],
  [` shown    | name\n----------+---------\n x | y    | ${A}\n          | ${B}\n`, "a,b"],
  [
    `+----------+---+\n| name     | n |\n+----------+---+\n| ${A} | 1 |\n+----------+---+\n| ${B} | 2 |\n+----------+---+`,
    "a,b",
  ],
  [`┌──────────┐\n│   name   │\n├──────────┤\n│ ${A} │\n└──────────┘`, "a"],
  [`-[ RECORD 1 ]--\nname  | ${A}\nadmin | 0\n-[ RECORD 2 ]--\nname  | ${B}\nadmin | 0\n`, "a,b"],
  [`Total users on homeserver: 2\nname      displayname\n--------  -----------\n${A}  Ann  Lee\n${B}\n`, "a,b"],
  [JSON.stringify({ members: [A, B, C], total: 3 }), "a,b,c"],
  [json({ members: [A], total: 1 }), "a"],
  [
    json({
      users: [
        { name: A, displayname: D },
        { name: B, displayname: null },
      ],
      next_token: "2",
    }),
    "a,b",
  ],
  [`${json({ users: [{ name: A }] })}\n${json({ users: [{ name: B }] })}`, "a,b"],
  [json({ name: A, threepids: [{ medium: "email", address: "a@x.org" }] }), "a"],
  [json({ joined: { [A]: { display_name: "Ann" }, [B]: {} } }), "a,b"],
  [json(["kim", "user", "lou"]), "kim,user,lou"],
  [`Fetched 2 users\n\`\`\`json\n${json([A, B])}\n\`\`\``, "a,b"],
  [`{'total': 2, 'users': [{'name': '${A}', 'admin': False}, {'name': '${B}'}]}`, "a,b"],
  [`total: 2\nusers:\n- admin: false\n  name: '${A}'\n- name: "${B}"\n`, "a,b"],
  ["---\nspam: [kim, no, 007]\n", "kim,no,007"],
  [`user_id,reason\n${A},"see\n# this"\n${B},"x | y\n--|--\n${C} | z\n[{"`, "a,b"],
])("%j gives %s", async (text, expected) => expect(await users(text)).toBe(expected));

const REPORTS = `id,received_ts,user_id,sender,reason\n1,17,${A},${C},spam\n2,18,${B},${D},spam\n`;
const rule = (kind: string, entity?: string) => ({ type: `m.policy.rule.${kind}`, sender: A, content: { entity } });

test.each<[Data, string | RegExp, string, string]>([
  [REPORTS, /“user_id” \(@a.*“sender” \(@c.*who reported.*--column sender/, "sender", "c,d"],
  [
    json({ user_reports: [{ received_ts: 1, user_id: A, target_user_id: B }] }),
    "--column target_user_id",
    "Target User ID",
    "b",
  ],
  [
    json([rule("user", B), rule("server", "evil.org"), rule("user"), rule("user", C)]),
    "--column content.entity",
    "entity",
    "b,c",
  ],
  [`room_id,creator\n!a:x.org,${A}`, "may not be who you mean", "creator", "a"],
  [`username,invited_by\nkim,${A}`, "--column username or --column invited_by", "username", "kim"],
  [`${A},${B}\n${C},${D}\n`, "--column 1 or --column 2", "1,2", "a,b,c,d"],
  [`${A} ${B}\n${C} ${D}\n`, "--column 1 or --column 2", "2", "b,d"],
  [`7,spam,${A},${B}`, "--column 3 or --column 4", "4", "b"],
  ["team,user\nred,kim\nblue,lou", "--column 1 or --column 2", "user", "kim,lou"],
  ["user_id,sender\nkim,lou", "--column user_id or --column sender", "sender", "lou"],
  [`"x"" --erase",y\n${A},${B}`, "--column 1 or --column y", "1", "a"],
  [`${A},kim`, "could be one user", "1", "a"],
  [json({ ban: [A], keep: [B] }), "--column ban or --column keep", "ban", "a"],
  [`| who |\n|---|\n| ${A} |\n\nKeep:\n\n| who |\n|---|\n| ${B} |`, "--column table2.who", "table1.who", "a"],
  [
    workbook({ Ban: [["user"], [A]], "To keep": [["user"], [B]] }),
    '--column Ban.user or --column "To keep.user"',
    "Ban.user",
    "a",
  ],
])("two readings are both named, and --column settles it (%#)", async (data, refusal, column, expected) => {
  await expect(users(data)).rejects.toThrow(refusal);
  expect(await users(data, column)).toBe(expected);
});

test("the column, the encoding and all that is not taken are named", async () => {
  const text = `Wave of Monday\n\nuser_id,Größe,note\n${A},1,friend of ${D}\n#${B},2,\n${C} (maybe),3,\nTotal,6,`;
  expect(await read(Buffer.from(text, "latin1"))).toMatchObject({
    column: "column “user_id”",
    notes: [
      expect.stringContaining("Windows-1252"),
      "Not used: “Größe”, “note”",
      `Text not used: “Wave of Monday”, “#${B}, 2”, “Total, 6” and 1 more`,
      `❗ In the file but not taken: ${D}, ${B}`,
    ],
  });
  expect(await read(`${A}\nkim\n`)).toMatchObject({ column: undefined, notes: [] });
  expect(await notes(`${A},kim\n${B}\n${C}`)).toContain("“kim”");
  expect(await notes(`{"user":"${A}","user":"${B}"}`)).toContain(`not taken: ${A}`);
  expect(await notes(workbook({ Ban: [[A]], Notes: [["See the wiki"]] }))).toContain("all of “Notes”");
});

describe.each<Format>(["csv", "json"])("Steward's own %s", (format) => {
  async function exported(columns: string, ...rows: Cell[][]) {
    let text = "";
    for await (const piece of exportRows(format, columns.split(" "), rows)) text += piece;
    return text;
  }

  test("gives the planned, the failed and the reported", async () => {
    expect(await users(await exported("user_id server skipped why", [A, "main"], ["", "", B, "the bot"]))).toBe("a");
    expect(await users(await exported("report reporter user_id reason", [1, A, B, C]))).toBe("b");
    expect(
      await rooms(await exported("room_id server outcome error", ["!a:x.org", "main", "failed", 'No; "no"\nno'])),
    ).toEqual(["!a:x.org"]);
    expect(
      await rooms(await exported("room_id name alias parent", ["!a:x.org", "!c:x.org", "#a:x.org", "!b:x.org"])),
    ).toEqual(["!a:x.org"]);
    expect(await files(await exported("mxc name uploader", ["mxc://x.org/a", "mxc://x.org/b", A]))).toEqual(["a"]);
    await expect(users(await exported("seq actor target", [1, A, B]))).rejects.toThrow(
      "--column target or --column actor",
    );
  });

  test("gives its users, whatever they call themselves", async () => {
    const pieces = [
      ..."\n\r\",;\t|#'` ",
      D,
      "user_id",
      "---",
      "--|--",
      "# ",
      "- ",
      "```",
      '[{"',
      "dn: x",
      "(2 rows)",
      "-[ RECORD 1 ]",
    ];
    const names = fc.array(fc.string({ unit: fc.constantFrom(...pieces) }), { minLength: 1, maxLength: 5 });
    const property = fc.asyncProperty(names, async (all) => {
      const file = await exported("user_id display_name admin", ...all.map((name, i) => [`@u${i}:x.org`, name, false]));
      expect(await users(file)).toBe(all.map((_, i) => `u${i}`).join());
    });
    await fc.assert(property, { seed: 1, numRuns: 500 });
  });
});

test("a room's media, as Synapse lists it, is one list", async () => {
  expect(await files(json({ local: ["mxc://x.org/a"], remote: ["mxc://y.org/b"] }))).toEqual(["a", "b"]);
});

test("no ID is planned that the file did not hold, and none is dropped unseen", async () => {
  const ids = [A, B, C];
  const marks = [
    ..."\n\n\n\n,,;\t| \"'#[]{}",
    ", ",
    ": ",
    "- ",
    " # ",
    "---",
    "|---|---|\n",
    "user_id",
    "name",
    "kim",
    "Ann Lee",
  ];
  const text = fc
    .array(fc.constantFrom(...ids.map((id) => ` ${id} `), ...ids.map((id) => `${id}\n`), ...marks), { maxLength: 14 })
    .map((all) => all.join(""));
  let taken = 0;
  const property = fc.asyncProperty(text, async (file) => {
    const list = await read(file).catch((error: unknown) => void expect(error).toBeInstanceOf(Refusal));
    if (!list) return;
    taken++;
    const planned = list.targets.map(({ localpart, domain }) => (domain ? `@${localpart}:${domain}` : localpart));
    for (const target of planned) expect(file).toContain(target);
    for (const id of ids.filter((one) => file.includes(one))) expect([...planned, ...list.notes].join()).toContain(id);
    for (const target of planned) expect(target).not.toMatch(/^-+$/);
  });
  await fc.assert(property, { seed: 1, numRuns: 4_000 });
  expect(taken).toBeGreaterThan(500);
});

test.each<[Data, string | RegExp]>([
  [`${A}\n\nbad@x.org\nno one\n`, /^Line 3: .*e-mail.* Line 4: /],
  [`${A}\nreported by ${B} today\n`, "Line 2"],
  [`Exported by ${D} today\n${A}\n`, "Line 1"],
  ["user_id,note\n,hello\na,\n", "Line 2: It names no user."],
  ["reason,username\nspam, abuse,kim\nspam,lou", "Line 2: It has more cells"],
  ['a\n"b\nc\n', "A quote after line 1"],
  ["room_id,name\n!a:x.org,admin", "No column of that file clearly holds user IDs"],
  ["user,Kim Ode,kim\nadmin,Lou Poe,lou", "No column"],
  ["user_id\n", "lists no users"],
  ['{"errcode":"M_FORBIDDEN","error":"No"}', "It has “errcode”, “error”"],
  [`[\n"${A}"\n"${B}"]`, "not valid JSON on line 3"],
  [`{"users":["${A}"`, "cut short"],
  ["users:\n- name: a\n   admin: no\n- name: b", "Line 3 is not valid YAML"],
  [workbook({ Sheet1: [[A], [B]] }, { hiddenRow: 2 }), "Row 2 of that sheet is hidden"],
  [workbook({ Sheet1: [[A]] }).subarray(0, 300), "damaged"],
  [Buffer.from("d0cf11e0a1b1", "hex"), "old .xls"],
  ["abc\0", "not text"],
])("a bad file is refused with its cause (%#)", (data, cause) => expect(users(data)).rejects.toThrow(cause));

test("--column that names nothing lists the columns", async () => {
  await expect(users(REPORTS, "target")).rejects.toThrow("It has “id”, “received_ts”, “user_id”, “sender”, “reason”");
});

test("50,000 targets are the limit", async () => {
  const list = Array.from({ length: 50_000 }, (_, i) => `@u${i}:x.org\n`).join("");
  expect((await read(list)).targets).toHaveLength(50_000);
  await expect(users(`${list}@one-more:x.org`)).rejects.toThrow("more than 50,000");
});

const sheet = (xml: string) => workbook({ Sheet1: [] }, { parts: { "xl/worksheets/sheet0.xml": xml } });
const laughs = Array.from({ length: 12 }, (_, i) => `k${i + 1}: &k${i + 1} [${Array(9).fill(`*k${i}`)}]`).join("\n");

test.each<[string, () => Data, string | RegExp]>([
  ["lines", () => "a\n".repeat(5_000_000), "more than 50,000"],
  ["a long line", () => "a,".repeat(60_000), "longer than 100,000"],
  ["columns", () => `${"a,".repeat(600)}\n`.repeat(2), "500 columns"],
  ["cells", () => `a${",".repeat(400)}\n`.repeat(6_000), "2 million cells"],
  ["JSON's depth", () => "[".repeat(1_000_000), "32 deep"],
  ["JSON's keys", () => json(Array.from({ length: 600 }, (_, i) => ({ [`k${i}`]: 1 }))), "500 columns"],
  ["YAML's depth", () => `a: ${"[".repeat(100_000)}`, "32 deep"],
  ["YAML's aliases", () => `k0: &k0 [a, b]\n${laughs}`, /50,000|2 million/],
  ["an alias of itself", () => "a: &a\n  b: *a", "32 deep"],
  ["a workbook's size", () => sheet(" ".repeat(51_000_000)), "more than 50 MB"],
  ["a workbook's depth", () => sheet("<a>".repeat(1_000)), "32 deep"],
  ["a workbook's width", () => sheet('<row><c r="XFD1"><v>1</v></c></row>'), "500 columns"],
])("the limit on %s holds", (_, make, cause) => expect(users(make())).rejects.toThrow(cause));

test("Windows-1252 has letters where Latin-1 has control characters", async () => {
  const { text } = await decodeText(Buffer.from("O\x92Neil \x8aimon \x80", "latin1"));
  expect(text).toBe("O’Neil Šimon €");
});

describe("what a list says about itself", () => {
  test.each(["# Keep", "## Do not ban", "// false positives"])("a part under “%s” is not taken along", async (line) => {
    await expect(read(`# Spammers\n- ${A}\n\n${line}\n- ${B}`)).rejects.toThrow(`Line 4 says “${line}”`);
    expect(await users(`${line}\n- ${A}\n# keeps posting\n- ${B}`)).toBe("a,b");
  });

  test("mixed ticks and a further page are pointed out", async () => {
    expect(await notes(`- [x] ${A}\n- [ ] ${B}`)).toContain("Ticked and unticked");
    expect(await notes(`- [ ] ${A}\n- [ ] ${B}`)).toBe("");
    expect(await notes(json({ users: [{ name: A }], next_token: "1" }))).toContain("one page of a longer list");
    expect(await notes(json({ users: [{ name: A }], next_token: null }))).not.toContain("one page");
  });
});

test("counts may stand before IDs", async () => expect(await users(`     12 ${A}\n      3 ${B}`)).toBe("a,b"));

test.each([`{\\rtf1\\ansi\n${A}}`, `<table><tr><td>${A}</td></tr></table>`])("%s is refused by its format", (text) =>
  expect(read(text)).rejects.toThrow("Save it as plain text"),
);

test("an ID that has outgrown its column is not cut short", async () => {
  const table = "name   type  admin\n-----  ----  -----\n@ann:x.org       0\n@bob:x.org       0";
  expect((await read(table)).targets).toEqual(["ann", "bob"].map((localpart) => ({ localpart, domain: "x.org" })));
});

test("any word above a column of rooms is its heading, so the column that a refusal offers can be read", async () => {
  const file = Buffer.from("old,new\n!a:x.org,!b:x.org\n!c:x.org,!d:x.org\n");
  await expect(readTargetList(file, "room", roomRef)).rejects.toThrow(/--column/);
  for (const column of ["2", "new"]) {
    expect((await readTargetList(file, "room", roomRef, column)).targets).toEqual(["!b:x.org", "!d:x.org"]);
  }
});

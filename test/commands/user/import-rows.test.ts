import { stringify } from "csv-stringify/sync";
import fc from "fast-check";
import { expect, test } from "vitest";
import { readNewcomers } from "../../../src/commands/user/lifecycle/import-rows.js";
import { readImportTable } from "../../../src/language/lists/import-table.js";
import { savedAs } from "../../support/saved-as.js";
import { workbook } from "../../support/workbook.js";

async function read(data: string | Buffer, column?: string) {
  const { rows, notes } = await readImportTable(Buffer.from(data), column);
  const { newcomers, problems } = readNewcomers(rows, "x.org");
  return { problems, notes, users: newcomers.map((one) => ({ ...one, password: one.password?.reveal() })) };
}

const TABLE = [
  ["user_id", "display_name", "email", "password", "admin"],
  ["zoe", "Zoë O’Neil", "Zoe@example.com", 'p,w;"1€Š', "TRUE"],
  ["@bob:x.org", "Bob, Jr.", "", "007", "no"],
  ["Carl", "", "", "", ""],
];

test.each(savedAs(TABLE))("a file with %s gives the same accounts", async (_, bytes) => {
  const email = [{ medium: "email", address: "zoe@example.com" }];
  expect(await read(bytes)).toMatchObject({
    problems: [],
    users: [
      { id: "@zoe:x.org", displayName: "Zoë O’Neil", threepids: email, password: 'p,w;"1€Š', admin: true },
      { id: "@bob:x.org", displayName: "Bob, Jr.", threepids: [], password: "007", admin: false },
      { id: "@carl:x.org", displayName: undefined, password: undefined, admin: false },
    ],
  });
});

test("a password arrives exactly as written", async () => {
  const letters = fc.constantFrom(..."aB1 ,;\t|\"'=@#`\\é€😀");
  const password = fc.string({ unit: letters, minLength: 1 }).filter((text) => text.trim() !== "");
  const property = fc.asyncProperty(
    fc.array(password, { minLength: 1 }),
    fc.constantFrom(",", ";", "\t"),
    async (all, delimiter) => {
      const file = stringify([["id", "password"], ...all.map((one, i) => [`u${i}`, one])], { delimiter });
      expect((await read(file)).users.map((user) => user.password)).toEqual(all);
    },
  );
  await fc.assert(property, { seed: 1, numRuns: 500 });
});

test("Ketesa's columns are understood", async () => {
  const file = `id,name,displayname,password,is_guest,admin,deactivated,avatar_url,user_type,threepids
a,@a:x.org,Ann,,0,on,null,mxc://x.org/abc,bot,"email:a@example.com,msisdn:+447700900123"
b,,,,true,,,,,
c,,,,,,yes,,,`;
  const threepids = [{ address: "a@example.com" }, { medium: "msisdn", address: "447700900123" }];
  expect((await read(file)).users).toMatchObject([
    { displayName: "Ann", admin: true, avatarUrl: "mxc://x.org/abc", userType: "bot", threepids, excluded: undefined },
    { excluded: "a guest in the file" },
    { excluded: "deactivated in the file" },
  ]);
});

test("a plain list needs no header, and a repeated row counts once", async () => {
  expect((await read("ann\nuser\nann\n")).users.map(({ id }) => id)).toEqual(["@ann:x.org", "@user:x.org"]);
});

test("every bad row is named by its line, and no cell is quoted", async () => {
  const { problems } = await read(`Staff

id,password,email,admin
ok,pw,ok@example.com,
,hunter2,,
hunter2!,,,
a,,hunter2,
b,,,hunter2
c,hun,ter2,,true
@d:elsewhere.org,hunter2,,
ok,hunter2,,
e,,OK@example.com,`);
  const causes = ["empty", "user ID", "e-mail", "admin", "more cells", "not on x.org", "line 4", "line 4"];
  expect(problems).toEqual(causes.map((cause, i) => expect.stringMatching(`^Line ${i + 5}: .*${cause}`)));
  expect(problems.join()).not.toContain("ter2");
});

test("one stray byte in UTF-8 is named, and does not garble the other names", async () => {
  const file = Buffer.concat([Buffer.from("id,name\na,Jörg Müller\nb,Zo"), Buffer.of(0xeb)]);
  expect(await read(file)).toMatchObject({
    users: [{ displayName: "Jörg Müller" }],
    problems: ["Line 3: a character is damaged. Save the file as UTF-8."],
  });
});

test.each([
  ['id,password\na,"hunter2\n', "never closed"],
  ["who,Passwort\na,hunter2\n", "needs a header"],
  ["id,password,Password\na,b,c\n", "two columns"],
  [`id,password\n${"a,b\n".repeat(50_001)}`, "more than 50,000"],
])("a faulty file is refused with the cause (%#)", (file, cause) => expect(read(file)).rejects.toThrow(cause));

test("a row of data is not taken for the header", async () => {
  await expect(read("bob,hunter2,user\ncarl,hunter3,user\n")).rejects.toThrow("needs a header");
});

const ERIN = { id: "@erin:x.org", displayName: "Erin Lee", excluded: undefined };
const UUID = "0b5e7a52-6f0c-4d4e-9a55-3c1f6f1d2a9";

test.each([
  [
    "Slack",
    'username,status,userid,fullname,displayname\nerin,Member,U02KX7QPL1A,"Erin Lee",\nfinn,Deactivated,U02KX7QPL2B,,',
  ],
  [
    "Slack's JSON",
    '[{"id":"U02KX7QPL1A","name":"erin","real_name":"Erin Lee","deleted":false},{"id":"U02KX7QPL2B","name":"finn","deleted":true}]',
  ],
  [
    "Keycloak",
    JSON.stringify({
      id: "staff",
      groups: [{ name: "all" }],
      users: [
        { id: `${UUID}1`, username: "erin", firstName: "Erin", lastName: "Lee", enabled: true, groups: ["a", "b"] },
        { id: `${UUID}2`, username: "finn", enabled: false },
      ],
    }),
  ],
  [
    "Authentik",
    JSON.stringify({
      pagination: { count: 2 },
      results: [
        { pk: 7, username: "erin", name: "Erin Lee", is_active: true, uid: "a1".repeat(32) },
        { pk: 8, username: "finn", name: "Finn", is_active: false, uid: "b2".repeat(32) },
      ],
    }),
  ],
  [
    "LDAP",
    "version: 1\n\n# erin\ndn: uid=erin,dc=x\nobjectClass: top\nobjectClass: person\nuid: erin\ncn:: RXJpbiB\n MZWU=\n\ndn: uid=finn,dc=x\nuid: finn\nstatus: disabled\n",
  ],
  [
    "Active Directory",
    '#TYPE Selected.ADUser\n"Name","SamAccountName","Enabled"\n"Erin Lee","erin","True"\n"Finn","finn","False"',
  ],
  ["a German spreadsheet", "Name;Vorname;Benutzername;Status\nLee;Erin;erin;\nRoy;Finn;finn;inactive"],
  ["YAML by name", "users:\n  erin:\n    displayname: Erin Lee\n  finn:\n    disabled: true\n"],
])("an export of %s gives its usernames, and leaves out closed accounts", async (_, file) => {
  expect(await read(file)).toMatchObject({
    problems: [],
    users: [ERIN, { id: "@finn:x.org", excluded: expect.any(String) }],
  });
});

test.each([
  [`id,name,email\n${UUID}1,Lee,erin@x.org`, /“id”, “name”, “email”.*--column/],
  ["user_id,email\nU02KX7QPL1A,erin@x.org", /“user_id”, “email”.*--column/],
  ["id,name,email\n1,Lee,erin@x.org", /“id”, “name”, “email”.*--column/],
  ["name,vorname\nlee,erin", "--column"],
  ["| erin | hunter2 |\n|---|---|\n| finn | hunter3 |", /^The file needs a header(?!.*hunter)/],
  ["username,uid\nerin,elee", "--column username or --column uid"],
  ["username,sponsor\nerin,@boss:x.org", "--column sponsor or --column username"],
])("%j is refused with its columns", (file, cause) => expect(read(file)).rejects.toThrow(cause));

test("--column may name the e-mail addresses of an export that has no usernames", async () => {
  const google =
    "First Name [Required],Last Name [Required],Email Address [Required],Password [Required]\nErin,Lee,erin@x.org,****";
  await expect(read(google)).rejects.toThrow("“Email Address [Required]”");
  expect(await read(google, "email address")).toMatchObject({
    users: [{ ...ERIN, password: undefined, threepids: [{ address: "erin@x.org" }] }],
    notes: ["Each name is the part of the address before the @"],
  });
});

test.each([
  ['[{"user":"a","password":12345678901234567890.10}]', "12345678901234567890.10"],
  ["- user: a\n  password: 0x10\n", "0x10"],
  ["| user | password |\n|-|-|\n| a | x\\|y |", "x|y"],
])("the password in %j keeps every character", async (file, password) => {
  expect((await read(file)).users).toMatchObject([{ password }]);
});

test("a password that a spreadsheet made a date of, or that is a hash, is refused", async () => {
  const rows = [
    ["user", "password"],
    ["a", 123456],
    ["b", { date: 46_000 }],
    ["c", `$2b$12$${"x".repeat(53)}`],
  ];
  expect(await read(workbook({ Staff: rows }))).toMatchObject({
    users: [{ password: "123456" }],
    problems: [expect.stringMatching(/^Row 3: .*date/), expect.stringMatching(/^Row 4: .*hash/)],
  });
});

test.each([
  ["Windows-1251", "cde0f2e0ebfcff20d1ece8f0edeee2e0", "Наталья Смирнова"],
  ["Windows-1250", "a3756b61737a205761b3ea7361", "Łukasz Wałęsa"],
  ["Windows-1252", "5a6feb204dfc6c6c6572", "Zoë Müller"],
])("a name in %s is read, and the encoding is named", async (encoding, hex, displayName) => {
  const file = Buffer.concat([Buffer.from("user,display name\nerin,"), Buffer.from(hex, "hex")]);
  expect(await read(file)).toMatchObject({ users: [{ displayName }], notes: [expect.stringContaining(encoding)] });
});

test.each([
  ["GitLab", "username,state\nerin,active\nfinn,blocked"],
  ["Entra", "username,userType,accountEnabled\nerin,Member,True\nfinn,Member,False"],
  ["Entra, of a guest,", "username,userType\nerin,Member\nfinn,Guest"],
  ["Mattermost", '[{"username":"erin","delete_at":0},{"username":"finn","delete_at":1700000000000}]'],
])("an account that %s marks as closed is not made", async (_, file) => {
  expect((await read(file)).users).toMatchObject([
    { id: "@erin:x.org", excluded: undefined, userType: undefined },
    { id: "@finn:x.org", excluded: expect.any(String) },
  ]);
});

test("a file that has only addresses offers their column", async () => {
  await expect(read("mail,surname\nerin@example.com,Lee")).rejects.toMatchObject({ flags: ["--column mail"] });
});

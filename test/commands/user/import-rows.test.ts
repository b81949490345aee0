import { stringify } from "csv-stringify/sync";
import fc from "fast-check";
import { expect, test, vi } from "vitest";
import { readNewcomers } from "../../../src/commands/user/import-rows.js";
import { readImportTable } from "../../../src/language/import-table.js";
import { savedAs } from "../../support/saved-as.js";

function read(data: string | Buffer, hide = () => {}) {
  const { newcomers, problems } = readNewcomers(readImportTable(Buffer.from(data), hide).rows, "x.org");
  return { problems, users: newcomers.map((one) => ({ ...one, password: one.password?.reveal() })) };
}

const TABLE = [
  ["user_id", "display_name", "email", "password", "admin"],
  ["zoe", "Zoë O’Neil", "Zoe@example.com", 'p,w;"1€Š', "TRUE"],
  ["@bob:x.org", "Bob, Jr.", "", "007", "no"],
  ["Carl", "", "", "", ""],
];

test.each(savedAs(TABLE))("a file with %s gives the same accounts", (_, bytes) => {
  const hide = vi.fn();
  const email = [{ medium: "email", address: "zoe@example.com" }];
  expect(read(bytes, hide)).toMatchObject({
    problems: [],
    users: [
      { id: "@zoe:x.org", displayName: "Zoë O’Neil", threepids: email, password: 'p,w;"1€Š', admin: true },
      { id: "@bob:x.org", displayName: "Bob, Jr.", threepids: [], password: "007", admin: false },
      { id: "@carl:x.org", displayName: undefined, password: undefined, admin: false },
    ],
  });
  expect(hide).toHaveBeenCalledOnce();
});

test("a password arrives exactly as written", () => {
  const letters = fc.constantFrom(..."aB1 ,;\t|\"'=@#`\\é€😀");
  const password = fc.string({ unit: letters, minLength: 1 }).filter((text) => text.trim() !== "");
  const property = fc.property(
    fc.array(password, { minLength: 1 }),
    fc.constantFrom(",", ";", "\t"),
    (all, delimiter) => {
      const file = stringify([["id", "password"], ...all.map((one, i) => [`u${i}`, one])], { delimiter });
      expect(read(file).users.map((user) => user.password)).toEqual(all);
    },
  );
  fc.assert(property, { seed: 1, numRuns: 500 });
});

test("Ketesa's columns are understood", () => {
  const file = `id,name,displayname,password,is_guest,admin,deactivated,avatar_url,user_type,threepids
a,@a:x.org,Ann,,0,on,null,mxc://x.org/abc,bot,"email:a@example.com,msisdn:+447700900123"
b,,,,true,,,,,
c,,,,,,yes,,,`;
  const threepids = [{ address: "a@example.com" }, { medium: "msisdn", address: "447700900123" }];
  expect(read(file).users).toMatchObject([
    { displayName: "Ann", admin: true, avatarUrl: "mxc://x.org/abc", userType: "bot", threepids, excluded: undefined },
    { excluded: "a guest in the file" },
    { excluded: "deactivated in the file" },
  ]);
});

test("a plain list needs no header, and a repeated row counts once", () => {
  expect(read("ann\nuser\nann\n").users.map(({ id }) => id)).toEqual(["@ann:x.org", "@user:x.org"]);
});

test("every bad row is named by its line, and no cell is quoted", () => {
  const { problems } = read(`Staff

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

test("one stray byte in UTF-8 is named, and does not garble the other names", () => {
  const file = Buffer.concat([Buffer.from("id,name\na,Jörg Müller\nb,Zo"), Buffer.of(0xeb)]);
  expect(read(file)).toMatchObject({
    users: [{ displayName: "Jörg Müller" }],
    problems: ["Line 3: a character is damaged. Save the file as UTF-8."],
  });
});

test.each([
  ['id,password\na,"hunter2\n', "never closed"],
  ["who,Passwort\na,hunter2\n", "needs a header"],
  ["id,password,Password\na,b,c\n", "two columns"],
  [`id,password\n${"a,b\n".repeat(50_001)}`, "more than 50,000"],
])("a file with passwords is hidden even when it is refused (%#)", (file, cause) => {
  const hide = vi.fn();
  expect(() => read(file, hide)).toThrow(cause);
  expect(hide).toHaveBeenCalled();
});

test("a file without passwords is left where it is", () => {
  const hide = vi.fn();
  read("Users who need a password\nid,password\na,\n", hide);
  expect(hide).not.toHaveBeenCalled();
});

test("a row of data is not taken for the header", () => {
  expect(() => read("bob,hunter2,user\ncarl,hunter3,user\n")).toThrow("needs a header");
});

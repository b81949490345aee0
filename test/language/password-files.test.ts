import { expect, test } from "vitest";
import { holdsPasswords } from "../../src/language/secrets/files.js";
import { savedAs } from "../support/saved-as.js";

const judge = (file: string | Buffer, ofAccounts: boolean) => holdsPasswords(Buffer.from(file), ofAccounts);

test.each(
  savedAs([
    ["user_id", "Initial password"],
    ["erin", "hunter2"],
  ]),
)("a column of passwords is found in a file with %s", async (_, bytes) => expect(await judge(bytes, false)).toBe(true));

test.each([
  'id,password\na,"hunter2\n',
  "who,Passwort\na,hunter2\n",
  "id,password,Password\na,b,c\n",
  "id,password\na,,hunter2\n",
  "Staff list\n\nid;pwd\na;hunter2\n",
  "| user | password |\n|---|---|\n| erin | hunter2 |\n",
  '[{"name": "erin", "password": "hunter2"}]',
  "- name: erin\n  password: hunter2\n",
  `id,password\n${"a,b\n".repeat(50_001)}`,
])("passwords are found whatever the command, and whatever else is wrong (%#)", async (file) => {
  expect(await judge(file, false)).toBe(true);
});

test.each([
  "erin,hunter2\nfrank,hunter3\n",
  "bob,hunter2,user\ncarl,hunter3,user\n",
  "erin,Erin Lee,correct horse battery\n",
  "admin,letmein\nerin,swordfish\n",
  "erin:hunter2\nfrank:hunter3\n",
  "@erin:example.com hunter2\n",
  Buffer.from("d0cf11e0a1b11ae100000000", "hex"),
])("what may be passwords counts in a file of accounts, and in no other (%#)", async (file) => {
  expect([await judge(file, true), await judge(file, false)]).toEqual([true, false]);
});

test.each([
  "Users who need a password\nid,password\na,\n",
  "user_id,display_name,department\nerin,erin the red,r&d\n",
  "erin\nfrank\nsecretary\npass\nbob\n",
  "erin,Erin Lee,erin@example.com,true\n",
  "user_id,reason\n@erin:example.com,asks for passwords\n@frank:example.com,spam\n",
])("a file without passwords is left where it is (%#)", async (file) => expect(await judge(file, true)).toBe(false));

import { expect, test } from "vitest";
import { roomRef, userRef } from "../../src/language/ids.js";
import { decodeText } from "../../src/language/table.js";
import { readTargetList } from "../../src/language/target-list.js";
import { csvHeader, csvLine } from "../../src/render/export.js";
import { savedAs } from "../support/saved-as.js";

const users = (data: string | Buffer) =>
  readTargetList(Buffer.from(data), "user", userRef).map(({ localpart }) => localpart);
const rooms = (data: string | Buffer) => readTargetList(Buffer.from(data), "room", roomRef);

const USERS = [
  ["user_id", "display_name", "admin"],
  ["'@a:x.org", "Zoë, O’Neil", "true"],
  ["'@b:x.org", "user", "false"],
];
const ROOMS = [
  ["room_id", "name", "alias"],
  ["!a:x.org", "Café; €", "#other:x.org"],
  ["#café:x.org", "room", ""],
];

test.each(savedAs(USERS))("an export of users with %s", (_, bytes) => expect(users(bytes)).toEqual(["a", "b"]));

test.each(savedAs(ROOMS))("an export of rooms with %s", (_, bytes) => {
  expect(rooms(bytes)).toEqual(["!a:x.org", "#café:x.org"]);
});

test.each([
  ["user1\nuser2\n", ["user1", "user2"]],
  ["bob\nuser\nname\ncarl\n", ["bob", "user", "name", "carl"]],
  ["@a:x.org,user\n@b:x.org,admin\n", ["a", "b"]],
  ["1,@a:x.org\n2,@b:x.org\n", ["a", "b"]],
  ["@a:x.org, @b:x.org, @c:x.org", ["a", "b", "c"]],
  ["# spam wave\n• @a:x.org\n- `@b:x.org`\n3. \u200e@c:x.org\u00a0\n", ["a", "b", "c"]],
  ["Spammers\nUser ID\nbob\n", ["bob"]],
])("no target of %j is dropped or made up", (text, expected) => expect(users(text)).toEqual(expected));

test("a plan's file gives those that were planned, and a failures file those that failed", () => {
  const file = (columns: string[], ...rows: string[][]) => csvHeader(columns) + rows.map(csvLine).join("");
  const plan = file(
    ["user_id", "server", "skipped", "why"],
    ["@a:x.org", "main", "", ""],
    ["", "", "@b:x.org", "the bot"],
  );
  expect(users(plan)).toEqual(["a"]);
  expect(
    rooms(file(["room_id", "server", "outcome", "error"], ["!a:x.org", "main", "failed", 'No; "no"\nno'])),
  ).toEqual(["!a:x.org"]);
});

test.each([
  ["@a:x.org\n\nbad@x.org\nno one\n", /^Line 3: .*e-mail.* Line 4: /],
  ["user_id,note\n,hello\n", "Line 2: It names no user."],
  ["@a:x.org,@b:x.org\n@c:x.org,@d:x.org\n", "Several columns hold user IDs"],
  ['a\n"b\nc\n', "A quote after line 1"],
  ["user_id\n", "lists no users"],
  ["PK\x03\x04", "Save it as CSV"],
  ["abc\0", "not text"],
])("%j is refused with its cause", (text, cause) => expect(() => users(text)).toThrow(cause));

test("50,000 targets are the limit", () => {
  const list = Array.from({ length: 50_000 }, (_, i) => `@u${i}:x.org\n`).join("");
  expect(users(list)).toHaveLength(50_000);
  expect(() => users(`${list}@one-more:x.org`)).toThrow("more than 50,000");
  expect(() => users("a\n".repeat(5_000_000))).toThrow("more than 50,000");
});

test("Windows-1252 has letters where Latin-1 has control characters", () => {
  const bytes = Uint8Array.from({ length: 32 }, (_, i) => 0x80 + i);
  expect(decodeText(bytes).replace(/\p{Cc}/gu, "")).toBe("€‚ƒ„…†‡ˆ‰Š‹ŒŽ‘’“”•–—˜™š›œžŸ");
});

import { expect, test } from "vitest";
import { readRequest } from "../../src/actions/plan/request.js";
import { Vocabulary } from "../../src/commands/kit/vocabulary.js";
import type { RepliedTo } from "../../src/commands/reading/by-reply/replied-to.js";
import { commands } from "../../src/commands/registry.js";

const servers = { enabled: () => [{ slug: "eu", serverName: "x.org" }], default: () => ({ slug: "eu" }) };
const env = { room: { botId: "@steward:x.org" }, vocabulary: new Vocabulary(commands), servers };
const server = "eu";
const report = { report: "7", filedAt: 99, user: "@bad:x.org", room: "!r:x.org", event: "$e" };
const MESSAGES: Record<string, RepliedTo> = {
  user: { about: { server, user: "@bob:x.org" } },
  odd: { about: { server, user: "@a --erase:far.org" } },
  room: { about: { server, room: "!r:x.org" } },
  report: { about: { server, ...report } },
  result: { about: { server, action: "12", user: "@bob:x.org" } },
  blocked: { about: { server, action: "12", room: "!r:x.org" } },
  users: { about: { server }, rows: { 2: { user: "@b:x.org" }, 5: { user: "@e:x.org" } } },
  page: { about: { server }, rows: { 1: { user: "@a:x.org" }, 2: { user: "@b:x.org" }, 3: { user: "@c:far.org" } } },
  wave: { about: { server, alert: "3" }, rows: { 1: { user: "@a:x.org" } } },
  rooms: { about: { server }, rows: { 3: { room: "!c:x.org" } } },
  members: { about: { server, room: "!r:x.org" }, rows: { 1: { user: "@a:x.org" } } },
  devices: { about: { server, user: "@bob:x.org" }, rows: { 1: { device: "AAA" }, 2: { device: "BBB" } } },
  file: { about: { server, file: "mxc://x.org/a" } },
  files: { about: { server }, rows: { 1: { file: "mxc://x.org/a" } } },
  reports: { about: { server }, rows: { 7: { ...report, aboutUser: true } } },
  pending: { about: { server }, rows: { 12: { action: "12" } } },
  unnumbered: { about: { server, action: "12" }, rows: {} },
  unknown: { about: {}, rows: "forgotten" },
};

test.each([
  ["user", "lock", "lock @bob:x.org --server eu"],
  ["user", "lock --for 2 days --reason 3 strikes", "lock @bob:x.org --server eu --for 2 days --reason 3 strikes"],
  ["user", "lock --server main", "lock @bob:x.org --server main"],
  ["user", "lock --reason he is a bot", "lock @bob:x.org --server eu --reason he is a bot"],
  ["user", "lock --reason spam @carol", "lock --reason spam @carol"],
  ["user", "lock carol", "lock carol"],
  ["user", "lock 3", "lock 3"],
  ["user", "lock --match spam*", "lock --match spam*"],
  ["user", "media delete --user carol", "media delete --user carol"],
  ["user", "media list", "media list --server eu --user @bob:x.org"],
  ["report", "event context", "event context $e --server eu"],
  ["unnumbered", "undo 12", "undo 12"],
  ["unnumbered", "lock 1", /no row 1/],
  ["file", "media quarantine --user bob", "media quarantine --user bob"],
  ["file", "media unquarantine --room #a:x.org", "media unquarantine --room #a:x.org"],
  ["user", "user list", "user list"],
  ["user", "user create", /NAME is missing/],
  ["user", "device delete AAA", "device delete @bob:x.org AAA --server eu"],
  ["user", "room join #a:x.org", "room join #a:x.org @bob:x.org --server eu"],
  ["user", 'notice send "Stop that"', 'notice send --server eu @bob:x.org "Stop that"'],
  ["user", "notice send Please stop", "notice send --server eu @bob:x.org Please stop"],
  ["user", "notice send hi there", /Is “hi” a user, or the first word for @bob:x.org/],
  ["user", "notice send bob hi there", "notice send bob hi there"],
  ["user", "notice send @carol hi", "notice send @carol hi"],
  ["user", "notice send carol --template welcome", "notice send carol --template welcome"],
  ["room", "kick bob", "kick --server eu --room !r:x.org bob"],
  ["room", "kick bob --room #a:x.org", "kick bob --room #a:x.org"],
  ["report", "kick", "kick --server eu --room !r:x.org @bad:x.org"],
  ["report", "ban", "ban @bad:x.org --server eu --reported-in !r:x.org"],
  ["report", "unban @bad:x.org", "unban @bad:x.org --reported-in !r:x.org"],
  ["report", "ban carol", "ban carol"],
  ["report", "ban --room #a:x.org", "ban @bad:x.org --server eu --room #a:x.org"],
  ["reports", "ban 7", "ban @bad:x.org --server eu --reported-in !r:x.org"],
  ["wave", "takedown", "takedown --server eu --alert 3"],
  ["wave", "lock --reason posts spam", "lock --server eu --alert 3 --reason posts spam"],
  ["wave", "lock 1", "lock @a:x.org --server eu"],
  ["wave", "lock carol", "lock carol"],
  ["wave", "lock --match spam*", "lock --match spam*"],
  ["wave", "lock all", /name nobody/],
  ["wave", "user list", "user list --server eu --alert 3"],
  ["wave", "user list --locked", "user list --locked"],
  ["members", "kick 1", "kick --server eu --room !r:x.org @a:x.org"],
  ["odd", "takedown", 'takedown "@a --erase:far.org" --server eu'],
  ["room", "room delete", "room delete !r:x.org --server eu"],
  ["room", "room join bob", "room join !r:x.org bob --server eu"],
  ["report", "takedown", "takedown @bad:x.org --server eu --reported-in !r:x.org"],
  ["report", "report dismiss", "report dismiss 7 --server eu --filed-at 99"],
  ["report", "report dismiss --about carol", "report dismiss --about carol"],
  ["report", "report dismiss --server main", /That report is on eu/],
  ["report", "room make-admin", "room make-admin !r:x.org --server eu"],
  ["result", "undo", "undo 12"],
  ["result", "deny", "deny 12"],
  ["result", "job show", "job show 12"],
  ["result", "cancel 9", "cancel 9"],
  ["users", "lock 2 5", "lock @b:x.org @e:x.org --server eu"],
  ["users", "lock 2,5.", "lock @b:x.org @e:x.org --server eu"],
  ["users", "lock 2 carol --for 5 days", "lock @b:x.org carol --server eu --for 5 days"],
  ["users", 'lock "2"', "lock 2"],
  ["users", "media list --user 2 --limit 5", "media list --server eu --user @b:x.org --limit 5"],
  ...["1-3", "1–3", "3-1", "1..3", "1 - 3", "1 to 3", "1,2-3.", "1 2-3"].map((rows) => [
    "page",
    `ban ${rows}`,
    "ban @a:x.org @b:x.org @c:far.org --server eu",
  ]),
  ["page", "lock 1-2 --reason 1 to 3 posts", "lock @a:x.org @b:x.org --server eu --reason 1 to 3 posts"],
  ["page", 'lock "1-3"', "lock 1-3"],
  ["page", "lock 2-99999999999999999999", /no row 4/],
  ["page", "lock all", /rows' numbers, as in 1-3/],
  ["page", "lock @all", "lock @all"],
  ["page", "federation ban 3", "federation ban far.org --server eu"],
  ["odd", "federation ban", "federation ban far.org --server eu"],
  ["users", "lock 2-5", /no row 3/],
  ["users", "lock 2 9", /no row 9/],
  ["users", "room delete 2", /Row 2 of that list is a user, and room delete needs a room/],
  ["users", "undo 2", /is a user, and undo needs an action/],
  ["users", "undo #2", "undo #2"],
  ["rooms", "room delete 3", "room delete !c:x.org --server eu"],
  ["rooms", "room delete #3", /For the alias, write #3:x.org. The command below is for row 3\./],
  ["blocked", "room delete #12", /write #12:x.org. The command below is for the room of #12\./],
  ["rooms", "room block #4", "room block #4"],
  ["users", "room block #2", "room block #2"],
  ["rooms", "room block #3:x.org", "room block #3:x.org"],
  ["rooms", "lock 3", /is a room/],
  ["members", "lock 1", "lock @a:x.org --server eu"],
  ["devices", "device delete 1 2", "device delete @bob:x.org AAA BBB --server eu"],
  ["devices", "lock 1", /is a device/],
  ["files", "media quarantine 1", "media quarantine mxc://x.org/a --server eu"],
  ["reports", "report show 7", "report show 7 --server eu --users --filed-at 99"],
  ["reports", "lock 7", "lock @bad:x.org --server eu"],
  ["pending", "approve 12", "approve 12"],
  ["pending", "approve 1", /no row 1/],
  ["unknown", "approve 12", "approve 12"],
  ["unknown", "lock 1", /do not know that message's rows/],
])("in reply to %s, `%s` is %s", (message, typed, expected) => {
  const reading = readRequest(
    env,
    { body: `!admin ${typed}`, isReply: true, repliedTo: MESSAGES[message] },
    Date.now(),
  );
  const outcome = "refusal" in reading ? reading.refusal.message : reading.text;
  expect(outcome).toEqual(typeof expected === "string" ? expected : expect.stringMatching(expected));
});

test.each([
  ["rooms", "delete 3", "room delete !c:x.org --server eu"],
  ["room", "block", "room block !r:x.org --server eu"],
  ["users", "show 2", "user show @b:x.org --server eu"],
  ["user", "logout", "user logout @bob:x.org --server eu"],
  ["report", "dismiss", "report dismiss 7 --server eu --filed-at 99"],
  ["files", "quarantine 1", "media quarantine mxc://x.org/a --server eu"],
  ["files", "delete 1", "media delete mxc://x.org/a --server eu"],
  ["file", "quarantine", "media quarantine mxc://x.org/a --server eu"],
  ["users", "lock #5", "user lock @e:x.org --server eu"],
  ["page", "lock #1-#2 --for 1h", "user lock @a:x.org @b:x.org --server eu --for 1h"],
  ["rooms", "room block #3", "room block !c:x.org --server eu"],
  ["rooms", "room ban #3 --reason see #3", "room ban !c:x.org --server eu --reason see #3"],
  ["rooms", "room show #3", "room show !c:x.org --server eu"],
  ["rooms", "room join #3 bob", "room join !c:x.org bob --server eu"],
  ["rooms", "ban bob --room #3", "ban bob --server eu --room !c:x.org"],
  ["rooms", "media quarantine --room #3", "media quarantine --server eu --room !c:x.org"],
  ["blocked", "room delete #12", "room delete !r:x.org --server eu"],
  ["users", "lokc 2", "lock @b:x.org --server eu"],
  ["users", "lock #9", "lock USER"],
])("in reply to %s, `%s` runs nothing and offers %s", (message, typed, instead) => {
  const reading = readRequest(
    env,
    { body: `!admin ${typed}`, isReply: true, repliedTo: MESSAGES[message] },
    Date.now(),
  );
  expect(reading).toMatchObject({ refusal: { instead } });
});

test("a bare verb that fits several things of a report offers each, with its ID", () => {
  const { refusal } = readRequest(
    env,
    { body: "!admin redact", isReply: true, repliedTo: MESSAGES.report },
    Date.now(),
  );
  expect([refusal.instead, ...refusal.alternatives]).toEqual([
    "user redact @bad:x.org --server eu",
    "event redact $e --server eu",
  ]);
});

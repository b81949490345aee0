import { expect, test } from "vitest";
import { namedIn } from "../../../src/commands/api/named-targets.js";
import { parseRawPath } from "../../../src/servers/calls/raw-api.js";
import type { Server } from "../../../src/servers/server.js";

const guarded = {
  accounts: ["@steward:example.com", "@admin:example.com", "@bot:other.example"],
  roomId: "!Admins",
  isProtected: (userId: string) => userId.startsWith("@telegram_"),
};

async function touched(typed: string, body?: unknown) {
  const { touches } = await namedIn(
    { path: parseRawPath(typed), body },
    { serverName: "example.com" } as Server,
    guarded,
  );
  return touches.map(({ id }) => id);
}

test.each([
  ["v1/deactivate/@steward:example.com", undefined],
  ["v1/deactivate/%2540steward%253Aexample.com", undefined],
  ["v1/deactivate/@STEWARD:Example.com", undefined],
  ["v0/admin/users/%73teward/deactivate", undefined],
  ["v0/admin/users/@steward", undefined],
  ["v0/admin/users%2Fsteward%2Fdeactivate", undefined],
  ["v1/x?user=%40steward%3Aexample.com", undefined],
  ["v1/x", { a: [{ user: " steward " }] }],
  ["v1/x", { "@steward:example.com": true }],
])("%s %j names the bot", async (typed, body) => {
  expect(await touched(typed, body)).toEqual(["@steward:example.com"]);
});

test("registered accounts, protected users and the admin room are found too", async () => {
  expect(await touched("v1/x/@bot:other.example")).toEqual(["@bot:other.example"]);
  expect(await touched("v0/admin/users/telegram_1")).toEqual(["@telegram_1:example.com"]);
  expect(await touched("v1/x", { rooms: ["!Admins"] })).toEqual(["!Admins"]);
  expect(await touched("v2/rooms/%21Admins")).toEqual(["!Admins"]);
});

test("an account called admin is protected without making every route its own", async () => {
  expect(await touched("v0/admin/users/admin")).toEqual(["@admin:example.com"]);
  expect(await touched("v0/admin/users/bob", { admin: true })).toEqual([]);
  expect(await touched("v1/users/@stewardess:example.com/admin", { note: "ask the steward" })).toEqual([]);
});

import { expect, test } from "vitest";
import { Authority } from "../../../../src/servers/synapse/rooms/authority.js";

const event = (type: string, content: Record<string, unknown>, stateKey = "") => ({
  ...{ id: "$e", sender: "@founder:far", at: 0, redacted: false },
  ...{ type, content, stateKey },
});
const joined = (userId: string) => event("m.room.member", { membership: "join" }, userId);
const isLocal = (userId: string) => userId.endsWith(":here");

test.each([
  ["12", { userId: "@partner:here", grants: 100 }],
  ["11", { userId: "@mod:here", grants: 50 }],
])("additional creators count only from version 12 (here %s)", (version, sponsor) => {
  const authority = new Authority([
    event("m.room.create", { room_version: version, additional_creators: ["@partner:here"] }),
    event("m.room.power_levels", { users: { "@mod:here": 50, "@absent:here": 100 } }),
    ...["@founder:far", "@partner:here", "@mod:here"].map(joined),
  ]);
  expect(authority.sponsor(isLocal)).toEqual(sponsor);
});

test("old rooms may hold levels as text, or have none", () => {
  const create = event("m.room.create", {});
  const textual = new Authority([create, event("m.room.power_levels", { users: { "@a:here": "75" }, invite: "50" })]);
  expect([textual.levelOf("@a:here"), textual.toInvite, textual.toPromote]).toEqual([75, 50, 50]);
  expect(new Authority([create]).levelOf("@founder:far")).toBe(100);
});

test.each([
  [{ users: { "@a:here": 75 }, invite: 50, custom: "any" }, false],
  [{ users: { "@a:here": "75" } }, true],
  [{ ban: "50" }, true],
])("Synapse can rewrite the levels %j unless one is text", (content, hasTextLevels) => {
  expect(new Authority([event("m.room.power_levels", content)])).toMatchObject({ hasTextLevels });
});

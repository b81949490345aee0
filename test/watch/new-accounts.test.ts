import { expect, test } from "vitest";
import { fromArray } from "../../src/servers/calls/paging.js";
import type { Server } from "../../src/servers/server.js";
import { cursorAt, readNew } from "../../src/watch/alerts/new-accounts.js";

const NOW = Date.parse("2026-06-15T12:00:00Z");

function site() {
  const accounts: { id: string; createdAt: number }[] = [];
  const limits: number[] = [];
  const fetch = (cursor: string | undefined, limit: number) => {
    limits.push(limit);
    return fromArray(accounts.toReversed()).fetch(cursor, limit);
  };
  const add = (count: number, createdAt: number) => {
    for (let i = 0; i < count; i++) accounts.push({ id: `@u${accounts.length}:x`, createdAt });
  };
  return { add, limits, server: { use: () => ({ list: () => ({ fetch }) }) } as unknown as Server };
}

test("accounts made in the same second as the first look, but after it, are new", async () => {
  const { add, server } = site();
  add(30, NOW);
  const cursor = await cursorAt(server, NOW);
  add(1, NOW);
  expect((await readNew(server, cursor, NOW + 1_000)).fresh.map(({ id }) => id)).toEqual(["@u30:x"]);
});

test("thousands made in one second are given once, and then a round is one row again", async () => {
  const { add, limits, server } = site();
  add(10_000, NOW - 60_000);
  let cursor = await cursorAt(server, NOW);
  add(5_000, NOW + 1_000);
  const given: number[] = [];
  for (const minute of [1, 2, 3]) {
    limits.length = 0;
    const read = await readNew(server, cursor, NOW + minute * 60_000);
    cursor = read.cursor;
    given.push(read.fresh.length);
  }
  expect([given, limits, cursor.given]).toEqual([[5_000, 0, 0], [1], []]);
});

import fc from "fast-check";
import { expect, test } from "vitest";
import { overlapping } from "../../src/servers/calls/overlapping-pages.js";
import { allBatches, allRows, collect, fromArray, slice } from "../../src/servers/calls/paging.js";

const numbers = (length: number) => Array.from({ length }, (_, n) => 2 * n);

/** Pages by offset over `rows()`, as it is at each call. */
function served(rows: () => number[], reorders = false) {
  const limits: number[] = [];
  const fetch = (cursor: string | undefined, limit: number) => {
    limits.push(limit);
    return fromArray(rows()).fetch(cursor, limit);
  };
  return { limits, pages: overlapping({ seekable: true, fetch }, { keyOf: String, reorders }) };
}

async function read(pages: ReturnType<typeof served>["pages"], batch: number): Promise<number[]> {
  const rows: number[] = [];
  for await (const row of allRows(pages, batch)) rows.push(row);
  return rows;
}

test("a row that is there throughout is given once, however the list shrinks and grows", async () => {
  const run = fc.record({ add: fc.boolean(), from: fc.nat(600), length: fc.nat(200) });
  const property = fc.asyncProperty(
    fc.array(run, { maxLength: 12 }),
    fc.integer({ min: 1, max: 80 }),
    async (runs, batch) => {
      const present = new Set(numbers(300));
      const lasting = new Set(present);
      const changes = [...runs];
      const { pages } = served(() => {
        const { add, from, length } = changes.shift() ?? { add: true, from: 0, length: 0 };
        for (let n = from; n < from + length; n++) {
          if (add) present.add(n);
          else for (const set of [present, lasting]) set.delete(n);
        }
        return [...present].sort((a, b) => a - b);
      });
      const rows = await read(pages, batch);
      expect(new Set(rows).size).toBe(rows.length);
      expect(rows.filter((row) => lasting.has(row))).toEqual([...lasting]);
    },
  );
  await fc.assert(property, { seed: 12, numRuns: 200 });
});

test("a row that moves to a place already read is still given", async () => {
  let calls = 0;
  const { pages } = served(() => (++calls < 3 ? numbers(100) : [198, ...numbers(99)]), true);
  expect((await read(pages, 30)).sort((a, b) => a - b)).toEqual(numbers(100));
});

test("100,000 rows that stand still take 11 calls, and any one page takes one", async () => {
  const all = numbers(100_000);
  const { pages, limits } = served(() => all, true);
  expect(await collect(pages)).toHaveLength(100_000);
  expect(limits).toHaveLength(11);
  expect((await slice(pages, 500, 2)).rows).toEqual([1000, 1002]);
  expect(limits).toHaveLength(12);
});

test("the next batch is asked for while one is being read, and its failure reaches the reader", async () => {
  const all = numbers(2_500);
  const { pages, limits } = served(() => all);
  const batches = allBatches(pages);
  const rows = (await batches.next()).value;
  expect(limits).toHaveLength(2);
  for await (const batch of batches) rows.push(...batch);
  expect(rows).toEqual(all);

  const fetch = async (cursor) => (cursor ? Promise.reject(new Error("Gone.")) : { rows: [1], next: "1" });
  const failing = allBatches({ seekable: true, fetch });
  expect((await failing.next()).value).toEqual([1]);
  await expect(failing.next()).rejects.toThrow("Gone.");
});

import { expect, test } from "vitest";
import { allRows, fromArray } from "../../../src/servers/calls/paging.js";
import { movedLast } from "../../../src/servers/synapse/missing-values.js";

test("rows without a value come last, at whichever end the database put them and however they are paged", async () => {
  for (let known = 0; known < 6; known++) {
    for (let missing = 0; missing < 6; missing++) {
      const seen = Array.from({ length: known }, (_, i) => `seen ${i}`);
      const never = Array.from({ length: missing }, (_, i) => `never ${i}`);
      for (const stored of [seen.concat(never), never.concat(seen)]) {
        for (const batch of [1, 2, 3, 20]) {
          const rows = [];
          const pages = movedLast(fromArray(stored), (row) => row.startsWith("never"));
          for await (const row of allRows(pages, batch)) rows.push(row);
          expect(rows).toEqual([...seen, ...never]);
        }
      }
    }
  }
});

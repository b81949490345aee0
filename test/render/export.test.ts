import { text } from "node:stream/consumers";
import { expect, test } from "vitest";
import { exportRows } from "../../src/render/export.js";

test.each([0, 1, 500, 1_001])("a file of %i rows holds each once, in order", async (length) => {
  const rows = Array.from({ length }, (_, n) => [n, "a;b"]);
  const file = (format: "csv" | "json") => text(exportRows(format, ["n", "word"], rows));
  expect(JSON.parse(await file("json"))).toEqual(rows.map(([n, word]) => ({ n, word })));
  expect(await file("csv")).toContain(`n,word\r\n${rows.map(([n]) => `${n},"a;b"\r\n`).join("")}`);
});

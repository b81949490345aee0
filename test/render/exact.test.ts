import fc from "fast-check";
import { expect, test } from "vitest";
import { duration } from "../../src/language/time/times.js";
import { exactSize, exactSpan } from "../../src/render/exact.js";

test.each([
  [83 * 3_600_000, "83 hours"],
  [86_400_000, "1 day"],
  [5_400_000, "90 min"],
  [86_401_000, "1 day 1 s"],
])("%i ms is %s", (ms, text) => expect(exactSpan(ms)).toBe(text));

test("a span reads back as the very length that it words", () => {
  const seconds = fc.integer({ min: 1, max: 300 * 86_400 });
  fc.assert(
    fc.property(seconds, (length) => duration.parse(exactSpan(length * 1000), 0) === length * 1000),
    { seed: 1, numRuns: 500 },
  );
});

test.each([
  [10, "10 B"],
  [1_500_000, "1.5 MB"],
  [1_048_576, "1,048,576 bytes"],
  [999_999, "999,999 bytes"],
  [12_500_000, "12,500,000 bytes"],
])("%i bytes is %s", (bytes, text) => expect(exactSize(bytes)).toBe(text));

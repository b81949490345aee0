import { expect, test } from "vitest";
import { configSchema } from "../../src/config/schema.js";
import { duration } from "../../src/language/time/times.js";

const HOUR = 3_600_000;
const inConfig = (text: string) => configSchema.shape.approvals.safeParse({ expiresAfter: text }).data?.expiresAfter;

test.each([
  ["250ms", 250],
  ["10m", HOUR / 6],
  ["10 MIN", HOUR / 6],
  ["1h30m", 1.5 * HOUR],
  ["1.5 hours", 1.5 * HOUR],
  ["an hour", HOUR],
  ["1 day and 2 hours", 26 * HOUR],
  ["1 day, 2 hours, and 30 mins", 26.5 * HOUR],
  ["2 wks", 336 * HOUR],
  ["1mo", 730.5 * HOUR],
])("the config and chat both read %s", (text, ms) => {
  expect([inConfig(text), duration.parse(text, 0)]).toEqual([ms, ms]);
});

test.each(["1M", "1 M", "1h 30mni", "1h30", "24", "1,5h", "1 day and", "-5m", "0s", "1e3s", "h", ""])(
  "the config and chat both refuse “%s”",
  (text) => {
    expect(inConfig(text)).toBeUndefined();
    expect(() => duration.parse(text, 0)).toThrow(/duration|minutes or months/);
  },
);

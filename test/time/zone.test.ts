import { afterEach, expect, test } from "vitest";
import { date } from "../../src/render/units.js";
import { findZone, instantsOf, nextOccurrence, setZone } from "../../src/time/zone.js";

afterEach(() => setZone("UTC"));
const iso = (time: number) => new Date(time).toISOString().slice(0, 16);

test.each([
  ["utc", "UTC"],
  ["europe/berlin", "Europe/Berlin"],
  ["Asia/Kolkata", "Asia/Kolkata"],
  ["UTC+2", "UTC+2"],
  ["-0330", "UTC-3:30"],
  ["IST", undefined],
  ["Europe/Berlim", undefined],
  ["UTC+25", undefined],
])("the zone %s is %s", (typed, name) => expect(findZone(typed)).toBe(name));

test("a skipped hour has no instant, and a repeated one has two", () => {
  const at = (month: number, day: number) =>
    instantsOf({ year: 2030, month, day, hour: 2, minute: 30 }, "Europe/Berlin").map(iso);
  expect(at(3, 30)).toEqual(["2030-03-30T01:30"]);
  expect(at(3, 31)).toEqual([]);
  expect(at(10, 27)).toEqual(["2030-10-27T00:30", "2030-10-27T01:30"]);
});

test("a daily time comes once on each day, also when the clocks change", () => {
  setZone("Europe/Berlin");
  const series = (from: string, weekday?: number) => {
    let time = Date.parse(from);
    return [1, 2, 3].map(() => {
      time = nextOccurrence({ hour: 2, minute: 30, weekday }, time);
      return iso(time);
    });
  };
  expect(series("2030-03-29T12:00Z")).toEqual(["2030-03-30T01:30", "2030-03-31T01:30", "2030-04-01T00:30"]);
  expect(series("2030-10-25T12:00Z")).toEqual(["2030-10-26T00:30", "2030-10-27T00:30", "2030-10-28T01:30"]);
  expect(series("2030-10-20T12:00Z", 7)).toEqual(["2030-10-27T00:30", "2030-11-03T01:30", "2030-11-10T01:30"]);
});

test("a time is shown in the zone, and so that it has one reading", () => {
  expect(date(Date.parse("2030-07-01T22:30Z"))).toBe("2030-07-01 22:30 UTC");
  setZone("Europe/Berlin");
  expect(date(Date.parse("2030-07-01T22:30Z"))).toBe("2030-07-02 00:30 Europe/Berlin");
  expect(date(Date.parse("2030-10-27T00:30Z"))).toBe("2030-10-27 02:30 UTC+2");
  expect(date(Date.parse("2030-10-27T01:30Z"))).toBe("2030-10-27 02:30 UTC+1");
  expect(date(Number.NaN)).toBe("an invalid date");
});

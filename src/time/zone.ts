/** What the clocks show in the operators' time zone, and when. Like `TZ`, the zone is set once for the process. */
import { DateTime, FixedOffsetZone, IANAZone, type Zone } from "luxon";

export interface Day {
  year: number;
  /** 1 is January. */
  month: number;
  day: number;
}

export interface TimeOfDay {
  hour: number;
  minute: number;
  second?: number;
  millisecond?: number;
}

export type WallClock = Day & TimeOfDay;

/** A named locale keeps Luxon from loading the system's. */
const LOCALE = "en-US";

let configured: Zone = FixedOffsetZone.utcInstance;

function zoneCalled(name: string): Zone | undefined {
  const fixed: Zone | null = FixedOffsetZone.parseSpecifier(name);
  return fixed ?? (IANAZone.isValidZone(name) ? IANAZone.create(name) : undefined);
}

function optionsFor(name: string | undefined): { zone: Zone; locale: string } {
  const zone = name === undefined ? configured : zoneCalled(name);
  if (!zone) throw new Error(`${name} is not a time zone`);
  return { zone, locale: LOCALE };
}

/**
 * The usual spelling of `UTC`, an offset such as `UTC+2`, or a place such as `Europe/Berlin`. Abbreviations are not
 * zones: `IST` and `BST` each stand for several.
 */
export function findZone(name: string): string | undefined {
  if (/^(?:UTC|GMT|Z)$/i.test(name)) return "UTC";
  const [, sign, hours, minutes = "00"] = /^(?:UTC|GMT)?([+-])(\d\d?)(?::?([0-5]\d))?$/i.exec(name) ?? [];
  if (sign) return Number(hours) <= 14 ? zoneCalled(`UTC${sign}${hours}:${minutes}`)?.name : undefined;
  if (!/^[a-z]+\/[\w/+-]{1,50}$/i.test(name) || !IANAZone.isValidZone(name)) return undefined;
  // The system may know the place by an older name, which is not the one to show.
  const known = new Intl.DateTimeFormat(LOCALE, { timeZone: name }).resolvedOptions().timeZone;
  return known.toLowerCase() === name.toLowerCase() ? known : name;
}

/** Takes a name that `findZone` gave. */
export function setZone(name: string): void {
  configured = optionsFor(name).zone;
}

export const zoneName = (): string => configured.name;

/** `weekday` runs from 1, Monday, to 7. */
export function wallClockAt(time: number, zone?: string): Required<WallClock> & { weekday: number } {
  const { year, month, day, hour, minute, second, millisecond, weekday } = DateTime.fromMillis(time, optionsFor(zone));
  return { year, month, day, hour, minute, second, millisecond, weekday };
}

function dateTimeOf(wall: WallClock, zone: string | undefined): DateTime {
  const { year, month, day, hour, minute, second = 0, millisecond = 0 } = wall;
  return DateTime.fromObject({ year, month, day, hour, minute, second, millisecond }, optionsFor(zone));
}

export const isInCalendar = (day: Day): boolean => dateTimeOf({ ...day, hour: 12, minute: 0 }, "UTC").isValid;

export function addDays(from: Day, days: number): Day {
  const { year, month, day } = dateTimeOf({ ...from, hour: 12, minute: 0 }, "UTC").plus({ days });
  return { year, month, day };
}

/** When the clocks show this, earliest first: never in the hour that they skip, twice in the hour that they repeat. */
export function instantsOf(wall: WallClock, zone?: string): number[] {
  const time = dateTimeOf(wall, zone);
  if (time.day !== wall.day || time.hour !== wall.hour || time.minute !== wall.minute) return [];
  const instants = time.getPossibleOffsets().map((one) => one.toMillis());
  return instants.sort((a, b) => a - b);
}

/** Exactly one instant for any reading: the first of two, and for a skipped one, as long after the jump. */
export function instantOf(wall: WallClock, zone?: string): number {
  return instantsOf(wall, zone)[0] ?? dateTimeOf(wall, zone).toMillis();
}

/** The first time after `after` at which the clocks show this, on that weekday if one is given. Once a day at most. */
export function nextOccurrence({ weekday, ...time }: TimeOfDay & { weekday?: number }, after: number): number {
  const today = wallClockAt(after);
  const step = weekday === undefined ? 1 : 7;
  const first = weekday === undefined ? 0 : (weekday - today.weekday + 7) % 7;
  for (let days = first; ; days += step) {
    const instant = instantOf({ ...time, ...addDays(today, days) });
    if (instant > after) return instant;
  }
}

/** The zone's distance from UTC at that time: `UTC+2`. */
export function offsetAt(time: number, zone?: string): string {
  return FixedOffsetZone.instance(optionsFor(zone).zone.offset(time)).name;
}

/** The zone's name, or its offset where the name would leave two readings. */
export function zoneLabelAt(time: number): string {
  return instantsOf(wallClockAt(time)).length > 1 ? offsetAt(time) : zoneName();
}

/** By Luxon's tokens, such as `yyyy-MM-dd HH:mm`. */
export function formatTime(time: number, format: string): string {
  return DateTime.fromMillis(time, optionsFor(undefined)).toFormat(format);
}

let cities: Map<string, string> | undefined;

/** `Europe/Berlin` for `Berlin`. */
export function zoneOfCity(city: string): string | undefined {
  cities ??= new Map(Intl.supportedValuesOf("timeZone").map((name) => [name.slice(name.lastIndexOf("/") + 1), name]));
  return cities.get(city);
}

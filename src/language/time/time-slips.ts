/** Words that were meant as part of a time and cannot be read as one, and what to offer in their place. */
import { isDurationUnit } from "../../time/duration.js";
import { zoneOfCity } from "../../time/zone.js";
import { nearest } from "../refusal.js";
import { monthOf, weekdayOf } from "./time-phrase.js";

const TIME_WORDS = new Set(
  `am pm a.m. p.m. noon midnight morning afternoon evening night tonight today tomorrow yesterday ago o'clock o’clock
   oclock uhr half quarter sharp local time utc gmt z cet cest eet eest mez mesz bst ist msk jst kst sgt hkt aest aedt
   acst awst nzst nzdt est edt cst cdt mst mdt pst pdt akst hst brt sast`.split(/\s+/),
);
/** In lower case these are more likely names or prose. */
const CAPITAL_ZONES = /^(?:[ECMP]T|WET|WEST|WIB|WITA|ICT|PKT|NPT|ART|CLT|EAT|WAT|CAT|A[SD]T|NST|PHT|MYT|TRT|IDT)$/;
const NUMERIC = /^(?:utc|gmt)?[+-]?\d[\d:.,/-]*(?:[a-z]{1,7}\d{0,2}|[ap]\.m\.)?$/i;
const PLACE = /^(?:africa|america|asia|atlantic|australia|europe|pacific)\//i;
/** Parts of a time only if another follows. */
const LINKING_WORDS = /^(?:and|at|on|in|a|an|of|the|from|next|last|this|plus|[&+-])$/i;
const UNITS = "seconds minutes hours days weeks months years".split(" ");

/** Where these are most likely meant. They are offered, not read: each is wrong for half of the year, or elsewhere. */
const ZONES_MEANT: Record<string, string> = {
  "CET CEST MEZ MESZ": "Europe/Berlin",
  "EET EEST": "Europe/Helsinki",
  BST: "Europe/London",
  "EST EDT ET": "America/New_York",
  "CST CDT CT": "America/Chicago",
  "MST MDT MT": "America/Denver",
  "PST PDT PT": "America/Los_Angeles",
  JST: "Asia/Tokyo",
};

/** The first word that says anything, if it is short enough to be part of a time. */
function tellingWord(ahead: readonly string[]): string {
  const word = ahead.find((one) => !LINKING_WORDS.test(one)) ?? "";
  return word.length > 40 ? "" : word.replace(/,$/, "");
}

const unitMeant = (word: string): string | undefined => (word.length > 3 ? nearest(word, UNITS) : undefined);

/** Only an amount could add to a length of time: in `--in 2h Tonight we restart`, the notice has begun. */
export function spoilsDuration(ahead: readonly string[]): boolean {
  const word = tellingWord(ahead);
  return NUMERIC.test(word) || /^(?:half|quarter|time)$/.test(word);
}

export function spoilsTime(soFar: string, isWhole: boolean, ahead: readonly string[]): boolean {
  const word = tellingWord(ahead);
  const lower = word.toLowerCase();
  if (TIME_WORDS.has(lower) || CAPITAL_ZONES.test(word) || NUMERIC.test(word) || PLACE.test(word)) return true;
  if (isDurationUnit(word) || (lower.endsWith("day") && weekdayOf(word) > 0)) return true;
  if (isWhole) return /^[A-Z]/.test(word) && zoneOfCity(word) !== undefined;
  return monthOf(word) + weekdayOf(word) > 0 || (/(?:^| )\d+$/.test(soFar) && unitMeant(word) !== undefined);
}

export function mendDuration(text: string): string {
  if (/^\d{1,2}$/.test(text)) return `${text}h`;
  const words = text.replace(/ time$/, "").split(" ");
  const last = words.pop() ?? "";
  return [...words, (words.length > 0 && !isDurationUnit(last) && unitMeant(last)) || last].join(" ");
}

export function mendTime(text: string): string {
  const plain = text.replace(/^(?:next|this|last) | (?:local time|local|time|sharp|uhr|o['’]?clock)$/gi, "");
  const words = plain.replace(/\b(\d\d?)h(\d\d)$/, "$1:$2").split(" ");
  const last = words.pop() ?? "";
  if (/^\d\d?$/.test(last)) return [...words, `${last}:00`].join(" ");
  const abbreviated = Object.entries(ZONES_MEANT).find(([names]) => names.split(" ").includes(last.toUpperCase()));
  return mendDuration([...words, abbreviated?.[1] ?? zoneOfCity(last) ?? last].join(" "));
}

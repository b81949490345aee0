import { type Doc, strong } from "../../render/doc.js";
import type { Chart, Series } from "../../render/picture/chart.js";
import { number } from "../../render/units.js";
import { MOST_ROWS, signUpsSince } from "../../servers/census.js";
import type { Server } from "../../servers/server.js";
import { formatTime } from "../../time/zone.js";

const DAY_MS = 86_400_000;
const MOST_COLUMNS = 100;
const LONGEST = { days: 365, name: "year" };
const COLUMNS = [{ days: 1, name: "day" }, { days: 7, name: "week" }, { days: 30, name: "30 days" }, LONGEST];

const dayAt = (time: number): string => formatTime(time, "yyyy-MM-dd");
const daysBetween = (from: string, to: string): number => (Date.parse(to) - Date.parse(from)) / DAY_MS;

/** The last column ends today, so that it is as long as the others. */
export function signUpSeries(times: readonly number[], from: string, to: string): Series {
  const days = daysBetween(from, to) + 1;
  const column = COLUMNS.find((one) => days / one.days <= MOST_COLUMNS) ?? LONGEST;
  const points = Array.from({ length: Math.ceil(days / column.days) }, (_, back) => ({
    day: new Date(Date.parse(to) - back * column.days * DAY_MS).toISOString().slice(0, 10),
    value: 0,
  }));
  for (const time of times) {
    const point = points[Math.floor(Math.max(0, daysBetween(dayAt(time), to)) / column.days)];
    if (point) point.value++;
  }
  return { title: `Sign-ups per ${column.name}`, columnDays: column.days, points: points.reverse() };
}

/** Sign-ups by the accounts' own dates, above those of Steward's daily `counts` that have any points. */
export async function growthChart(
  server: Server,
  { since, now }: { since: number; now: number },
  counts: readonly Series[],
): Promise<{ doc: Doc; chart: Chart }> {
  const { times, cutAt } = await signUpsSince(server, since);
  const [from, to] = [dayAt(Math.max(0, cutAt ?? since)), dayAt(now)];
  const shown = counts
    .map((series) => ({ ...series, points: series.points.filter(({ day }) => day >= from) }))
    .filter(({ points }) => points.length > 0);
  return {
    doc: [
      [strong("Sign-ups"), `: ${number(times.length)} since ${from}`],
      cutAt !== undefined && `Only the newest ${number(MOST_ROWS)} accounts were read, so the chart starts there.`,
    ],
    chart: { type: "timeline", title: server.serverName, from, to, series: [signUpSeries(times, from, to), ...shown] },
  };
}

import { flag } from "../../language/params.js";
import { pastTime } from "../../language/time/times.js";
import { chart } from "../../render/chart.js";
import { type Line, pre, strong } from "../../render/doc.js";
import type { Series } from "../../render/picture/chart.js";
import { date, number } from "../../render/units.js";
import { query } from "../kit/command.js";
import { chartFlag } from "../kit/replies/chart-flag.js";
import { growthChart } from "./growth-chart.js";

const DEFAULT_PERIOD_MS = 90 * 86_400_000;

function summary({ title, points }: Series): Line | undefined {
  const [first] = points;
  const last = points.at(-1);
  if (!first || !last) return undefined;
  const head = [strong(title), `: ${number(last.value)}`];
  if (first === last) return [...head, ` on ${last.day}`];
  const gain = last.value - first.value;
  const change = gain === 0 ? "no change" : `${gain > 0 ? "+" : "−"}${number(Math.abs(gain))}`;
  return [...head, ` (${change} since ${first.day})`];
}

export const history = query({
  name: "stats history",
  summary: "Users and rooms over time",
  notes:
    "Steward counts them once a day while it runs. A dot marks a time without a count. --chart adds sign-ups, by the accounts' own dates.",
  params: { since: flag(pastTime, "how far back to go (default 90d)"), ...chartFlag },
  examples: ["stats history", "stats history --since 1y --chart"],
  async run({ server, steward, args, now }) {
    const since = args.since ?? now - DEFAULT_PERIOD_MS;
    const samples = steward.samples(server.slug, since);
    const counts: Series[] = [
      { title: "Users", points: samples.map(({ day, users }) => ({ day, value: users })) },
      { title: "Rooms", points: samples.flatMap(({ day, rooms }) => (rooms === null ? [] : [{ day, value: rooms }])) },
    ];
    const none = samples.length === 0 && `No counts of ${server.slug} since ${date(since)}. Steward takes one a day.`;
    if (args.chart) {
      const growth = await growthChart(server, { since, now }, counts);
      return { ...growth, doc: [...growth.doc, ...counts.map(summary), none] };
    }
    return [
      ...counts.flatMap((series) => [summary(series), series.points.length > 1 && pre(chart(series.points))]),
      none,
      samples.length === 1 && "That is the only count in this period. Steward takes one a day; a chart needs two.",
    ];
  },
});

import { flag } from "../../language/params.js";
import { pastTime } from "../../language/times.js";
import { chart, type Point } from "../../render/chart.js";
import { type Doc, pre, strong } from "../../render/doc.js";
import { date, number } from "../../render/units.js";
import { query } from "../kit/command.js";

const DEFAULT_PERIOD_MS = 90 * 86_400_000;

function series(title: string, points: Point[]): Doc {
  const [first] = points;
  const last = points.at(-1);
  if (!first || !last) return [];
  const head = [strong(title), `: ${number(last.value)}`];
  if (first === last) return [[...head, ` on ${last.day}`]];
  const gain = last.value - first.value;
  const change = gain === 0 ? "no change" : `${gain > 0 ? "+" : "−"}${number(Math.abs(gain))}`;
  return [[...head, ` (${change} since ${first.day})`], pre(chart(points))];
}

export const history = query({
  name: "stats history",
  summary: "Users and rooms over time",
  notes: "Steward counts them once a day while it runs. A dot marks a time without a count.",
  params: { since: flag(pastTime, "how far back to go (default 90d)") },
  examples: ["stats history", "stats history --since 1y"],
  run({ server, steward, args, now }) {
    const since = args.since ?? now - DEFAULT_PERIOD_MS;
    const samples = steward.samples(server.slug, since);
    if (samples.length === 0) return [`No counts of ${server.slug} since ${date(since)}. Steward takes one a day.`];
    return [
      ...series(
        "Users",
        samples.map(({ day, users }) => ({ day, value: users })),
      ),
      ...series(
        "Rooms",
        samples.flatMap(({ day, rooms }) => (rooms === null ? [] : [{ day, value: rooms }])),
      ),
      samples.length === 1 && "That is the only count in this period. Steward takes one a day; a chart needs two.",
    ];
  },
});

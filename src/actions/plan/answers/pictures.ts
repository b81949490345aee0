import type { Bars, Listing } from "../../../commands/kit/command.js";
import type { Invocation } from "../../../commands/kit/invocation.js";
import { Refusal } from "../../../language/refusal.js";
import { type Doc, numbered, strong } from "../../../render/doc.js";
import type { Chart } from "../../../render/picture/chart.js";
import { slice } from "../../../servers/calls/paging.js";
import type { Action } from "../../../store/records.js";
import type { PlanEnv } from "../../env.js";
import { type Attachment, fileNameOf } from "../../reply/messages.js";
import { DEFAULT_LIMIT } from "./listings.js";

const MOST_BARS = 25;

export async function pictureOf({ store }: PlanEnv, action: Action, chart: Chart): Promise<Attachment> {
  const { drawPng } = await import("../../../render/picture/png.js");
  const { png, width, height } = await drawPng(chart);
  const spooled = await store.spool.write([png]);
  const name = fileNameOf(action, "png");
  return { spooled, name, mimeType: "image/png", picture: { w: width, h: height } };
}

/** One page of a list as bars, with the same rows under the same numbers as its caption. */
export async function chartOf(
  { title, empty, footer = [], rows: pages }: Listing<unknown>,
  { unit, scale, of }: Bars<unknown>,
  { args }: Invocation,
): Promise<{ doc: Doc; chart: Chart }> {
  const { limit = DEFAULT_LIMIT, page = 1 } = args;
  if (args.csv || args.json) throw new Refusal(`Choose --chart or --${args.csv ? "csv" : "json"}, not both.`);
  if (limit > MOST_BARS) throw new Refusal(`A chart holds at most ${MOST_BARS} rows. Give a smaller --limit.`);
  const firstRank = (page - 1) * limit + 1;
  const { rows, more } = await slice(pages, firstRank - 1, limit);
  if (rows.length === 0 && page > 1) throw new Refusal(`There is no page ${page}.`);
  const bars = rows.map(of);
  const lines = bars.map(({ caption }, i) => numbered(firstRank + i, caption));
  const heading = [strong(title), more && ` · more with --page ${page + 1}`];
  return {
    doc: rows.length === 0 ? [empty] : [heading, ...lines, ...footer],
    chart: { type: "ranking", title, unit, scale, firstRank, bars },
  };
}

import { items, strong } from "../../render/doc.js";
import { count, size } from "../../render/units.js";
import { allRows, type Pages } from "../../servers/calls/paging.js";
import type { Server } from "../../servers/server.js";
import { query } from "../kit/command.js";
import { typed } from "../kit/replies/wording.js";

/** Each page costs the server a pass over all its files, so one page has to do. */
const UPLOADERS_SUMMED = 10_000;

async function totalOf(pages: Pages<unknown>): Promise<number> {
  const { total } = await pages.fetch(undefined, 1);
  if (total !== undefined) return total;
  let seen = 0;
  for await (const _ of allRows(pages)) seen++;
  return seen;
}

async function uploads(server: Server): Promise<string> {
  const { rows, next } = await server.use("mediaUsage").byUser().fetch(undefined, UPLOADERS_SUMMED);
  const bytes = rows.reduce((sum, row) => sum + row.bytes, 0);
  const files = rows.reduce((sum, row) => sum + row.files, 0);
  return `${next ? "over " : ""}${size(bytes)} in ${count(files, "upload")}`;
}

export const overview = query({
  name: "stats",
  aliases: ["stats show"],
  summary: "Users, rooms and media at a glance",
  needs: ["accounts"],
  examples: ["stats"],
  async run({ server }) {
    const counted = async (pages: Pages<unknown>, noun: string): Promise<string> => count(await totalOf(pages), noun);
    const [{ version }, ...lines] = await Promise.all([
      server.profile(),
      counted(server.use("accounts").list(), "active user"),
      server.offers("roomList") && counted(server.use("roomList").list(), "room"),
      server.offers("mediaUsage") && uploads(server),
      !(await server.lacks("destinations")) && counted(server.use("destinations").list(), "other known server"),
    ]);
    return [
      [strong(server.serverName), ` · ${server.product} ${version}`],
      items(lines),
      ["Over time: ", typed("stats history")],
    ];
  },
});

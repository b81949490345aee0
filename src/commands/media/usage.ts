import { flag, optionalArgument } from "../../language/params.js";
import { Refusal } from "../../language/refusal.js";
import { pastTime } from "../../language/time/times.js";
import { phrase } from "../../language/values.js";
import { facts } from "../../render/doc.js";
import { bar, count, moment, size } from "../../render/units.js";
import { collect } from "../../servers/calls/paging.js";
import { USAGE_ORDERS, type Usage } from "../../servers/synapse/media/usage.js";
import { list, listing } from "../kit/command.js";
import { chartFlag } from "../kit/replies/chart-flag.js";
import { orderFlags } from "../kit/replies/order-flags.js";

const describeUsage = ({ bytes, files, userId }: Usage): string => facts(size(bytes), count(files, "file"), userId);

export const usage = list({
  name: "media usage",
  aliases: ["stats media", "media stats"],
  summary: "Who has uploaded the most",
  notes: "Local uploads only, without thumbnails or copies of remote files.",
  needs: ["mediaUsage"],
  params: {
    search: optionalArgument(phrase("SEARCH"), "part of a user's ID or name"),
    since: flag(pastTime, "only uploads since then"),
    until: flag(pastTime, "only uploads until then"),
    ...orderFlags(USAGE_ORDERS),
    ...chartFlag,
  },
  examples: ["media usage", "media usage --chart", "media usage --since 24h --sort files"],
  async list({ server, args, now }) {
    const { since, until } = args;
    if (until !== undefined && until <= (since ?? 0)) throw new Refusal("--until must be later than --since.");
    const rows = server.use("mediaUsage").byUser(args);
    const byFiles = args.sort === "files";
    const measure = (row: Usage): number => (byFiles ? row.files : row.bytes);
    const most = (await collect(rows)).reduce((most, row) => Math.max(most, measure(row)), 0);
    return listing({
      title: "Media by user",
      empty: "No uploads match.",
      rows,
      standsFor: ({ userId }) => ({ user: userId }),
      line: (row) => `${bar(measure(row), most, 8)} ${describeUsage(row)}`,
      bars: {
        unit: byFiles ? "Files uploaded" : "Size of uploads",
        scale: byFiles ? "count" : "bytes",
        of: (row) => ({ label: row.userId, value: measure(row), caption: describeUsage(row) }),
      },
      columns: {
        user_id: (row) => row.userId,
        display_name: (row) => row.displayName,
        files: (row) => row.files,
        bytes: (row) => row.bytes,
      },
      footer: [
        since !== undefined && `Since ${moment(since, now)}`,
        until !== undefined && `Until ${moment(until, now)}`,
      ],
    });
  },
});

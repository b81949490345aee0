import pMap from "p-map";
import { manyArguments, type Values } from "../../language/params.js";
import { Refusal } from "../../language/refusal.js";
import type { Doc } from "../../render/doc.js";
import { relative } from "../../render/units.js";
import { collect, LOOKUPS } from "../../servers/calls/paging.js";
import { ServerError } from "../../servers/errors.js";
import type { Report } from "../../servers/synapse/reports.js";
import { change } from "../kit/command.js";
import type { Context } from "../kit/context.js";
import type { Skipped } from "../kit/proposal.js";
import { reportNumber } from "../kit/referents.js";
import { sampleOf } from "../kit/replies/sample.js";
import { defineStep } from "../kit/step.js";
import {
  CAPABILITIES,
  filedAt,
  filterParams,
  kindOf,
  kindParams,
  matchingReports,
  refuseSuccessor,
  requireReport,
} from "./selection.js";
import { describeReport, nameOf, reference, whoReportedWhom } from "./wording.js";

const GONE = { note: "It was already gone." };

const removeReport = defineStep<Pick<Report, "kind" | "id" | "filedAt">>({
  name: "report.dismiss",
  doing: "Dismissing",
  repeatable: true,
  check: (report) => `report show ${reference(report)}`,
  async run({ server }, { kind, id, filedAt }) {
    const reports = server.use(CAPABILITIES[kind]);
    // The number may by now belong to a report that no one has read.
    if ((await reports.find(id))?.filedAt !== filedAt) return GONE;
    try {
      return await reports.remove(id);
    } catch (error) {
      if (error instanceof ServerError && error.notFound) return GONE;
      throw error;
    }
  },
});

const params = {
  ids: manyArguments(reportNumber, "one or more report numbers", { required: false }),
  ...kindParams,
  ...filterParams,
  filedAt,
};

async function select({
  server,
  args,
}: Context<Values<typeof params>>): Promise<{ reports: Report[]; skipped: Skipped[]; bulk: boolean }> {
  const kind = kindOf(args);
  const ids = [...new Set(args.ids)];
  const [first] = ids;
  if (Boolean(args.about || args.by || args.room) === (first !== undefined)) {
    throw new Refusal("Give report numbers, or else select reports with --about, --by or --room.", "report list");
  }
  if (first === undefined) {
    return { reports: await collect(await matchingReports(server, args)), skipped: [], bulk: true };
  }
  if (ids.length === 1) return { reports: [await requireReport(server, kind, first)], skipped: [], bulk: false };
  const found = await pMap(ids, (id) => server.use(CAPABILITIES[kind]).find(id), LOOKUPS);
  const skipped = ids.filter((_, i) => !found[i]).map((id) => ({ id: nameOf({ kind, id }), why: "unknown" }));
  return { reports: found.flatMap((report) => report ?? []), skipped, bulk: true };
}

export const dismissReports = change({
  name: "report dismiss",
  aliases: ["report delete"],
  summary: "Delete reports that are dealt with",
  notes: "The reported user and message are not touched.",
  risk: "destructive",
  role: "moderator",
  needs: ["eventReports"],
  params,
  examples: ["report dismiss 7", "report dismiss 2 3 --users", "report dismiss --about @bad:example.com"],
  async plan(context) {
    const { server, args, now } = context;
    const { reports, skipped, bulk } = await select(context);
    for (const report of reports) refuseSuccessor(report, args.filedAt);
    const details = (): Doc =>
      bulk
        ? [sampleOf(reports, (report) => [`${nameOf(report)}: `, ...whoReportedWhom(report)])]
        : reports.flatMap((report) => [...describeReport(report), `Filed ${relative(report.filedAt, now)}`]);
    return {
      verb: "Dismiss",
      did: "Dismissed",
      warning: "A dismissed report is deleted for good.",
      noun: bulk ? "report" : undefined,
      skipped,
      details,
      namesTargets: true,
      targets: reports.map(({ kind, id, filedAt }) => ({
        kind: "other",
        id: nameOf({ kind, id }),
        server: server.slug,
        steps: [removeReport({ kind, id, filedAt })],
      })),
    };
  },
});

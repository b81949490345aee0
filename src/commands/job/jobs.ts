import { argument } from "../../language/params.js";
import { Refusal } from "../../language/refusal.js";
import { facts, items, quoted, strong } from "../../render/doc.js";
import { dateCell } from "../../render/export.js";
import { bar, moment, number, relative } from "../../render/units.js";
import { type Action, KEEP_DAYS } from "../../store/records.js";
import { list, listing, query } from "../kit/command.js";
import { actionNumber } from "../kit/referents.js";
import { markOf, titleOf, typed, where } from "../kit/replies/wording.js";

function timing({ state, dueAt, startedAt, finishedAt, createdAt }: Action, when: (time: number) => string): string {
  if (state === "scheduled") return `scheduled for ${when(dueAt ?? createdAt)}`;
  if (state === "running") return `running, started ${when(startedAt ?? createdAt)}`;
  return `${state} ${when(finishedAt ?? createdAt)}`;
}

export const listJobs = list({
  name: "job list",
  summary: "Running, scheduled and past jobs",
  local: true,
  examples: ["job list"],
  list: ({ steward, now }) =>
    listing({
      title: "Jobs",
      empty: "No jobs yet.",
      rows: steward.jobs(),
      standsFor: ({ id }) => ({ action: String(id) }),
      ownNumber: ({ id }) => id,
      line: (job) =>
        facts(
          `${markOf(job.state)} #${job.id} ${titleOf(job)}`,
          timing(job, (time) => relative(time, now)).replace("for in", "in"),
          steward.obstacleTo(job.id) && "❗ cannot run",
        ),
      columns: {
        action: (job) => job.id,
        plan: titleOf,
        state: (job) => job.state,
        server: (job) => job.server,
        requester: (job) => job.requester,
        due_at: (job) => dateCell(job.state === "scheduled" ? job.dueAt : null),
        started_at: (job) => dateCell(job.startedAt),
        finished_at: (job) => dateCell(job.finishedAt),
      },
    }),
});

export const show = query({
  name: "job show",
  summary: "How far a job has come",
  local: true,
  params: { action: argument(actionNumber, "the job's number") },
  examples: ["job show 12"],
  run({ steward, args, now }) {
    const found = steward.action(args.action);
    const plan = found?.action.plan;
    if (!found || !plan) throw new Refusal(`There is no job #${args.action}.`, "job list");
    const { action, approvers, pruned, pastStopping, tally, targets } = found;
    const obstacle = steward.obstacleTo(action.id);
    const [only] = plan.noun || pruned ? [] : targets;
    const counts = Object.entries(tally).map(([state, n]) => n > 0 && `${number(n)} ${state}`);
    return [
      [`${markOf(action.state)} `, strong(`#${action.id}`), ` ${titleOf(action)}${where(action.plan)}`],
      items([
        `State: ${timing(action, (time) => moment(time, now))}`,
        facts(`Asked by ${action.requester}`, approvers.length > 0 && `approved by ${approvers.join(", ")}`),
        plan.reason && `Reason: ${quoted(plan.reason, 200)}`,
        plan.privateReason && `Private reason: ${quoted(plan.privateReason, 200)}`,
        pruned && `Its targets were kept for ${KEEP_DAYS} days. The audit record has what happened to them.`,
        plan.noun && !pruned && `${bar(plan.count - tally.waiting - tally.cancelled, plan.count)} ${facts(...counts)}`,
        ...(only?.checkpoints ?? []).flatMap(({ task, note, problem }) => [
          task && `Server task ${task}`,
          note,
          problem,
        ]),
        only?.state !== "partial" && (only?.note ?? undefined),
      ]),
      obstacle && `❗ It cannot run as things stand. ${obstacle}`,
      pastStopping && "It is with the server, which cannot stop it.",
      [typed(action.finishedAt || pastStopping ? `audit show ${action.id}` : `cancel ${action.id}`)],
    ];
  },
});

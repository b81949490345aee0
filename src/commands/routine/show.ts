import { argument } from "../../language/params.js";
import { Refusal } from "../../language/refusal.js";
import { clip, code, facts, items, strong } from "../../render/doc.js";
import { dateCell } from "../../render/export.js";
import { moment, relative } from "../../render/units.js";
import { fromArray } from "../../servers/calls/paging.js";
import { list, listing, query } from "../kit/command.js";
import type { Context, RoutineView } from "../kit/context.js";
import { actionNumber } from "../kit/referents.js";
import { markOf, typed } from "../kit/replies/wording.js";
import { describeLeeway, describeSchedule } from "./wording.js";

export const routineNumber = { routine: argument(actionNumber, "the number of the action that made it, or of a run") };

export function requireRoutine({ steward, args }: Context<{ routine: number }>): RoutineView {
  const found = steward.routine(steward.action(args.routine)?.action.routine ?? args.routine);
  if (!found) throw new Refusal(`There is no routine #${args.routine}.`, "routine list");
  return found;
}

export const listRoutines = list({
  name: "routine list",
  summary: "What runs on a schedule",
  notes: "Add --every to a command to make it a routine.",
  local: true,
  examples: ["routine list"],
  list: ({ steward, now }) =>
    listing({
      title: "Routines",
      empty: 'No routines. To make one, add --every 7d or --every "sun 03:00" to a command.',
      rows: fromArray(steward.routines()),
      standsFor: ({ routine }) => ({ action: String(routine.id) }),
      ownNumber: ({ routine }) => routine.id,
      line: ({ routine: { id, state, terms, nextAt }, command }) => [
        `${state === "active" ? "🔁" : "⏸️"} #${id} `,
        code(clip(command, 80)),
        ` ${facts(describeSchedule(terms.schedule), state === "active" ? `next ${relative(nextAt, now)}` : state)}`,
      ],
      columns: {
        routine: ({ routine }) => routine.id,
        command: ({ command }) => command,
        schedule: ({ routine }) => describeSchedule(routine.terms.schedule),
        state: ({ routine }) => routine.state,
        creator: ({ routine }) => routine.creator,
        next_at: ({ routine }) => dateCell(routine.state === "active" ? routine.nextAt : null),
      },
    }),
});

export const showRoutine = query({
  name: "routine show",
  summary: "One routine, and its latest runs",
  local: true,
  params: routineNumber,
  examples: ["routine show 12"],
  run(context) {
    const { now } = context;
    const { routine, command, approvers, runs } = requireRoutine(context);
    const { id, state, why, terms, creator, nextAt } = routine;
    return [
      ["🔁 ", strong(`Routine #${id}`), ` ${describeSchedule(terms.schedule)}`],
      [code(command)],
      describeLeeway(terms),
      facts(`Made by ${creator}`, approvers.length > 0 && `approved by ${approvers.join(", ")}`),
      state === "active" ? `Next run: ${moment(nextAt, now)}` : `It is ${state}. ${why}`,
      runs.length > 0 ? "Latest runs:" : "It has not run yet.",
      items(runs.map((run) => `${markOf(run.state)} #${run.id} ${run.state}, ${relative(run.createdAt, now)}`)),
      state !== "removed" && [typed(`routine ${state === "active" ? "pause" : "resume"} ${id}`)],
    ];
  },
});

import { moment } from "../../render/units.js";
import type { Routine, RoutineTerms } from "../../store/records.js";
import { firstRun } from "../../time/schedule.js";
import { typed } from "../kit/replies/wording.js";
import { defineStep, Overtaken, type StepContext } from "../kit/step.js";

export const makeRoutine = defineStep<{ terms: RoutineTerms; firstAt: number | undefined }>({
  name: "routine.make",
  doing: "Making the routine",
  repeatable: true,
  check: () => "routine list",
  async run({ routines, action: { id, requester }, now }, { terms, firstAt }) {
    const nextAt = firstAt ?? firstRun(terms.schedule, now());
    const routine: Routine = {
      id,
      creator: requester,
      terms,
      approval: id,
      state: "active",
      why: null,
      nextAt,
      failures: 0,
    };
    // After a crash it may be there already, and may even have run.
    if (!routines.get(id)) routines.save(routine);
    return { note: `First run: ${moment(nextAt, now())}.`, show: [["To stop it: ", typed(`routine pause ${id}`)]] };
  },
});

function requireKept({ routines }: StepContext, id: number): Routine {
  const routine = routines.get(id);
  if (!routine || routine.state === "removed") throw new Overtaken("It has been removed.");
  return routine;
}

export const stopRoutine = defineStep<{ id: number; state: "paused" | "removed" }>({
  name: "routine.stop",
  doing: "Stopping the routine",
  repeatable: true,
  check: ({ id }) => `routine show ${id}`,
  opposite: ({ id, state }) => (state === "paused" ? `routine resume ${id}` : undefined),
  async run({ routines, action }, { id, state }) {
    const routine = routines.get(id);
    if (!routine || routine.state === "removed") return;
    routines.save({ ...routine, state, why: `By ${action.requester}, in #${action.id}.` });
  },
});

export const resumeRoutine = defineStep<{ id: number }>({
  name: "routine.resume",
  doing: "Resuming the routine",
  repeatable: true,
  check: ({ id }) => `routine show ${id}`,
  opposite: ({ id }) => `routine pause ${id}`,
  async run(context, { id }) {
    const { routines, action, now } = context;
    const routine = requireKept(context, id);
    const nextAt = routine.nextAt > now() ? routine.nextAt : firstRun(routine.terms.schedule, now());
    routines.save({ ...routine, state: "active", why: null, failures: 0, approval: action.id, nextAt });
    return { note: `Next run: ${moment(nextAt, now())}.` };
  },
});

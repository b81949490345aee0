import { Refusal } from "../../language/refusal.js";
import { code, type Doc } from "../../render/doc.js";
import { MAIN } from "../../servers/fleet/registry.js";
import type { Step } from "../../store/records.js";
import { change } from "../kit/command.js";
import type { Context, RoutineView } from "../kit/context.js";
import type { Proposal } from "../kit/proposal.js";
import { typed } from "../kit/replies/wording.js";
import { requireRoutine, routineNumber } from "./show.js";
import { resumeRoutine, stopRoutine } from "./steps.js";
import { describeLeeway, describeSchedule } from "./wording.js";

const shared = { local: true, oneOff: true, params: routineNumber };

function requireChangeable(context: Context<{ routine: number }>, to: string): RoutineView {
  const view = requireRoutine(context);
  const { id, state } = view.routine;
  if (state === to || state === "removed")
    throw new Refusal(`Routine #${id} is ${state} already.`, `routine show ${id}`);
  return view;
}

/** Its own server may be gone, so the step runs on the one that never is. */
function onRoutine({ routine, command }: RoutineView, step: Step, more: Doc = []): Omit<Proposal, "verb" | "did"> {
  const object = `routine #${routine.id}`;
  return {
    object,
    governs: Object.keys(routine.terms.servers),
    targets: [{ kind: "other", id: object, server: MAIN, steps: [step] }],
    details: () => [[code(command), ` ${describeSchedule(routine.terms.schedule)}`], ...more],
  };
}

export const pause = change({
  ...shared,
  name: "routine pause",
  aliases: ["routine stop"],
  summary: "Stop a routine for now",
  notes: "A run that has begun goes on: cancel stops that.",
  risk: "write",
  examples: ["routine pause 12"],
  plan(context) {
    const view = requireChangeable(context, "paused");
    const { id } = view.routine;
    const after = [["To go on: ", typed(`routine resume ${id}`)]];
    return { verb: "Pause", did: "Paused", ...onRoutine(view, stopRoutine({ id, state: "paused" })), after };
  },
});

export const resume = change({
  ...shared,
  name: "routine resume",
  summary: "Let a paused routine run again",
  notes: "This approval takes the place of its first. What it missed is not made up for.",
  risk: "destructive",
  examples: ["routine resume 12"],
  plan(context) {
    const view = requireChangeable(context, "active");
    const { id, terms, why } = view.routine;
    if (view.obstacle)
      throw new Refusal(`${view.obstacle} Mend that, or make the routine anew.`, `routine remove ${id}`);
    const details = [`It is paused. ${why}`, describeLeeway(terms)];
    return { verb: "Resume", did: "Resumed", ...onRoutine(view, resumeRoutine({ id }), details) };
  },
});

export const remove = change({
  ...shared,
  name: "routine remove",
  aliases: ["routine delete"],
  summary: "End a routine for good",
  risk: "destructive",
  examples: ["routine remove 12"],
  plan(context) {
    const view = requireChangeable(context, "removed");
    return {
      verb: "Remove",
      did: "Removed",
      ...onRoutine(view, stopRoutine({ id: view.routine.id, state: "removed" })),
    };
  },
});

/** A command with `--every` is planned once as a trial, and what is proposed is the routine that will repeat it. */
import { isDeepStrictEqual } from "node:util";
import type { HandlerContext } from "../../commands/kit/command.js";
import type { Invocation } from "../../commands/kit/invocation.js";
import { laterTime } from "../../commands/kit/invocation.js";
import { NothingToDo } from "../../commands/kit/nothing-to-do.js";
import type { Proposal } from "../../commands/kit/proposal.js";
import { sentence } from "../../commands/kit/replies/wording.js";
import { completeProposal } from "../../commands/reading/complete-proposal.js";
import { commandToRepeat, ROUTINE_FLAGS } from "../../commands/routine/repeatable.js";
import { makeRoutine } from "../../commands/routine/steps.js";
import { describeLeeway, describeSchedule } from "../../commands/routine/wording.js";
import { roomRef } from "../../language/ids.js";
import { Refusal } from "../../language/refusal.js";
import { code, type Doc } from "../../render/doc.js";
import { count, moment } from "../../render/units.js";
import type { Action, RoutineTerms, Standing } from "../../store/records.js";
import { firstRun, type Schedule } from "../../time/schedule.js";
import type { PlanEnv } from "../env.js";
import { guard } from "../rules/guards.js";
import { contextFor } from "./command-context.js";
import { draft } from "./draft-plan.js";
import { type RequestReading, readRequest, requestFor } from "./request.js";

const DEFAULT_MAX_TARGETS = 100;
const MAX_ROUTINES_EACH = 25;
const CUTOFFS = ["before", "olderThan"];
const YEAR_MS = 366 * 86_400_000;

interface Trial extends Partial<Pick<Standing, "marked">> {
  changes: boolean;
  /** What a run would do now. */
  doc: Doc;
  targets?: string[];
  warning?: string | undefined;
}

function meansTheSame(typed: Invocation, stored: Invocation): boolean {
  const keys = Object.keys(typed.args).filter((key) => key !== "server" && !ROUTINE_FLAGS.includes(key));
  return stored.args.every === undefined && keys.every((key) => isDeepStrictEqual(typed.args[key], stored.args[key]));
}

/** Refuses what a run would refuse, so that a mistake shows now and not at night. */
async function tryOut(env: PlanEnv, action: Action, run: Invocation, context: HandlerContext): Promise<Trial> {
  const { command } = run;
  if (command.type === "query") await command.run(context);
  if (command.type === "list") await command.list(context);
  if (command.type !== "change") return { changes: false, doc: [] };
  try {
    const proposed = await command.plan(context);
    if ("shown" in proposed) return { changes: false, doc: [] };
    const proposal = completeProposal(proposed, run, context);
    const guarded = await guard(env, proposal, action.requester);
    const plan = await draft(env, action, run, { ...proposal, details: undefined }, guarded);
    return {
      changes: true,
      doc: [
        `A run now would be: ${sentence(plan.verb, { ...plan, object: proposed.objectOfAnyRun ?? plan.object })}`,
        ...((await proposal.details?.(guarded.targets)) ?? []),
        ...guarded.cautions,
      ],
      targets: guarded.targets.map(({ id }) => id),
      marked: guarded.clearance.marked,
      warning: plan.warning,
    };
  } catch (error) {
    if (!(error instanceof NothingToDo)) throw error;
    return { changes: true, doc: ["A run now would have nothing to do."] };
  }
}

/** A corrected command that lacked the schedule would run once, and at once. */
function keepSchedule(error: unknown, { command, source }: Invocation): never {
  if (!(error instanceof Refusal) || !error.instead?.startsWith(`${command.name} `)) throw error;
  const when = (source.typed.get("every") ?? []).map(({ start, end }) => source.text.slice(start, end));
  throw new Refusal(error.message, `${error.instead} --every ${when.join(" ")}`);
}

/** `--before 2026-01-01` stands still, where `--before 90d` moves on with each run. */
function fixedTimes({ command, args }: Invocation, later: RequestReading | undefined): Doc {
  if (!command.housekeeping || !later || "refusal" in later) return [];
  const isFixed = (key: string): boolean => args[key] !== undefined && isDeepStrictEqual(args[key], later.args[key]);
  return [
    CUTOFFS.some(isFixed) && "❗ Its cut-off is fixed, so later runs will find little. An age, like 90d, moves on.",
  ];
}

function sameRoutines({ store }: PlanEnv, command: string): string | undefined {
  const same = store.routines.kept().filter(({ terms }) => terms.command === command);
  if (same.length === 0) return undefined;
  return `❗ There is a routine for this command already: ${same.map(({ id }) => `#${id}`).join(", ")}.`;
}

function standingFor({ command, args }: Invocation, { targets = [], marked = [] }: Trial): Standing | undefined {
  if (!command.housekeeping) return undefined;
  const namesRooms = Object.values(command.params).some(({ type }) => type === roomRef);
  const uncounted = command.housekeeping === "uncounted";
  return { maxTargets: args.max ?? DEFAULT_MAX_TARGETS, uncounted, rooms: namesRooms ? targets : undefined, marked };
}

export async function proposeRoutine(
  env: PlanEnv,
  action: Action,
  invocation: Invocation,
  schedule: Schedule,
  { server, upload, now }: HandlerContext,
): Promise<Proposal> {
  const { requester, createdAt } = action;
  const { args } = invocation;
  if (await upload()) throw new Refusal("A routine cannot keep a file. Name its targets, or select them with flags.");
  if (env.store.routines.kept().filter(({ creator }) => creator === requester).length >= MAX_ROUTINES_EACH) {
    throw new Refusal(`You have ${count(MAX_ROUTINES_EACH, "routine")}, which is the limit.`, "routine list");
  }
  const command = commandToRepeat(invocation, server.slug);
  const request = requestFor(command);
  const run = readRequest(env, request, createdAt);
  if (!run || "refusal" in run || !meansTheSame(invocation, run)) {
    throw new Refusal(
      "That would not read the same when it is repeated. Type it with IDs in place of pills, and --every last.",
    );
  }
  const context = await contextFor(env, { action, request, invocation: run, user: requester });
  const trial = await tryOut(env, action, run, context).catch((error: unknown) => keepSchedule(error, invocation));
  const terms: RoutineTerms = {
    command,
    schedule,
    role: run.command.role,
    servers: { [server.slug]: server.fingerprint },
    changes: trial.changes,
    standing: standingFor(invocation, trial),
  };
  const firstAt = laterTime(args, createdAt);
  return {
    verb: "Repeat",
    did: "Will repeat",
    object: run.command.name,
    tail: describeSchedule(schedule),
    targets: [
      { kind: "other", id: `routine #${action.id}`, server: server.slug, steps: [makeRoutine({ terms, firstAt })] },
    ],
    effect: "message",
    role: run.command.role,
    destructive: trial.changes,
    approverRole: "admin",
    details: () => [
      [code(command)],
      describeLeeway(terms),
      `First run: ${moment(firstAt ?? firstRun(schedule, now), now)}`,
      sameRoutines(env, command),
      ...trial.doc,
      ...fixedTimes(run, readRequest(env, request, createdAt + YEAR_MS)),
    ],
    warning: terms.standing && trial.warning,
  };
}

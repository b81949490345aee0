import { argument, flag, type ValueType } from "../../language/params.js";
import { Refusal } from "../../language/refusal.js";
import { pastTime } from "../../language/time/times.js";
import { oneOf } from "../../language/values.js";
import { moment } from "../../render/units.js";
import type { Server } from "../../servers/server.js";
import { BACKGROUND_JOBS, type BackgroundJob, type JobRequest } from "../../servers/synapse/site/background.js";
import { change } from "../kit/command.js";
import type { Proposal } from "../kit/proposal.js";
import { defineStep } from "../kit/step.js";

const EFFECTS: Record<BackgroundJob, string> = {
  regenerate_directory: "Rebuilds the user directory. Searches for users are incomplete until it ends.",
  populate_stats_process_rooms: "Counts every room's members and state again.",
  event_resign: "Signs this server's stored events again, with its current key.",
};

const runJob = defineStep<JobRequest>({
  name: "background.run",
  doing: "Running the background job",
  repeatable: false,
  check: () => "background status",
  async run({ server }, request) {
    await server.use("backgroundUpdates").start(request);
    return { task: request.job };
  },
  // A job has no ID. The time keeps this run from being taken for an earlier one of the same name.
  recover: async ({ server }, { job }, sentAt) =>
    (await server.use("backgroundUpdates").isRunning(job)) ? { task: `${job}@${sentAt}` } : undefined,
  poll: ({ server }, { job }) => server.use("backgroundUpdates").progress(job),
});

export async function proposeJob(server: Server, request: JobRequest, now: number): Promise<Proposal> {
  const { job, oldKey, before } = request;
  const updates = server.use("backgroundUpdates");
  if (!(await updates.enabled()))
    throw new Refusal(`Background updates are paused on ${server.slug}, so the job would wait.`, "background resume");
  if (await updates.isRunning(job)) throw new Refusal(`${job} is already running.`, "background status");
  return {
    verb: "Run",
    did: "Ran",
    targets: [{ kind: "other", id: job, server: server.slug, steps: [runJob(request)] }],
    details: () => [
      EFFECTS[job],
      oldKey && `Only events signed with ${oldKey}`,
      before !== undefined && `Only events from before ${moment(before, now)}`,
    ],
    warning: "It loads the database, and can be paused but not cancelled.",
  };
}

/** Synapse accepts a malformed key, and then fails on it until it gives up on all its updates. */
const verifyKey: ValueType<string> = {
  label: "KEY",
  phrase: true,
  parse(text) {
    if (/^ed25519:\w+ [A-Za-z0-9+/]{43}=?$/.test(text)) return text;
    throw new Refusal("That is not a verify key. Write its ID, a space and the public key: ed25519:a_old XGX0…");
  },
};

export const run = change({
  name: "background run",
  aliases: ["background start", "background start-job"],
  summary: "Start a database job and follow it",
  notes: BACKGROUND_JOBS.map((job) => `${job}: ${EFFECTS[job]}`).join(" "),
  risk: "destructive",
  needs: ["backgroundUpdates"],
  params: {
    job: argument(oneOf(BACKGROUND_JOBS, "JOB"), `one of ${BACKGROUND_JOBS.join(", ")}`),
    oldKey: flag(verifyKey, "event_resign: only events signed with this public key"),
    before: flag(pastTime, "event_resign: only events from before then"),
  },
  examples: ["background run regenerate_directory", "background run event_resign --before 2024-01-01"],
  async plan({ server, args: { job, oldKey, before }, now }) {
    const resigning = job === "event_resign";
    if (!resigning && (oldKey || before !== undefined))
      throw new Refusal("--old-key and --before are only for event_resign.");
    const lack = resigning && (await server.lacks("eventResigning"));
    if (lack) throw new Refusal(`${job} ${lack}`);
    return proposeJob(server, { job, oldKey, before }, now);
  },
});

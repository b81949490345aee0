import { proposeJob } from "../background/run.js";
import { change } from "../kit/command.js";

export const regenerate = change({
  name: "stats regenerate",
  summary: "Recount the server's room statistics",
  notes: "For when room list shows wrong names or member counts.",
  risk: "destructive",
  needs: ["backgroundUpdates"],
  examples: ["stats regenerate"],
  plan: async ({ server, now }) => ({
    ...(await proposeJob(server, { job: "populate_stats_process_rooms" }, now)),
    verb: "Regenerate",
    did: "Regenerated",
    object: "the room statistics",
  }),
});

import type { Services } from "../actions/env.js";
import type { Work } from "../actions/work-in-hand.js";

/** What the bot's own rounds use. They read servers and tell the room; a change is left to the pipeline. */
export interface WatchEnv
  extends Pick<Services, "store" | "servers" | "policy" | "room" | "vocabulary" | "log" | "now"> {
  work: Work;
}

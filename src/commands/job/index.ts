import type { Command } from "../kit/command.js";
import { listJobs, show } from "./jobs.js";
import { tasks } from "./tasks.js";

export const jobCommands: Command[] = [listJobs, show, tasks];

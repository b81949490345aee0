import type { Command } from "../kit/command.js";
import { listJobs, show } from "./jobs.js";

export const jobCommands: Command[] = [listJobs, show];

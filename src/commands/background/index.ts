import type { Command } from "../kit/command.js";
import { run } from "./run.js";
import { pause, resume, status } from "./updates.js";

export const backgroundCommands: Command[] = [status, pause, resume, run];

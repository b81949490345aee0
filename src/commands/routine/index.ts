import type { Command } from "../kit/command.js";
import { pause, remove, resume } from "./manage.js";
import { listRoutines, showRoutine } from "./show.js";

export const routineCommands: Command[] = [listRoutines, showRoutine, pause, resume, remove];

import type { Command } from "../kit/command.js";

export const statsCommands: Command[] = [];

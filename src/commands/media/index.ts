import type { Command } from "../kit/command.js";

export const mediaCommands: Command[] = [];

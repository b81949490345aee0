import type { Command } from "../kit/command.js";

export const pduCommands: Command[] = [];

import type { Command } from "../kit/command.js";

export const consentCommands: Command[] = [];

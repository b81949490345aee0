import type { Command } from "../kit/command.js";
import { checkServer } from "./check.js";

export const federationCommands: Command[] = [checkServer];

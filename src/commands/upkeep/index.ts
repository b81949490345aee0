import type { Command } from "../kit/command.js";
import { cleanup } from "./cleanup.js";
import { digest } from "./digest.js";

export const upkeepCommands: Command[] = [cleanup, digest];

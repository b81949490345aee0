import type { Command } from "../kit/command.js";
import { makePdu } from "./make.js";

export const pduCommands: Command[] = [makePdu];

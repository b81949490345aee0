import type { Command } from "../kit/command.js";
import { api } from "./api.js";

export const apiCommands: Command[] = [api];

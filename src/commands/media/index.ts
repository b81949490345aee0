import type { Command } from "../kit/command.js";
import { deleteMedia } from "./delete.js";
import { purgeMedia } from "./purge.js";
import { quarantine, unquarantine } from "./quarantine.js";

export const mediaCommands: Command[] = [quarantine, unquarantine, deleteMedia, purgeMedia];

import type { Command } from "../kit/command.js";
import { approve, cancel, deny, pending, undo } from "./approval.js";
import { help } from "./help.js";
import { status, version } from "./status.js";

export const generalCommands: Command[] = [help, status, version, approve, deny, pending, undo, cancel];

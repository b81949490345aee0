import type { Command } from "../kit/command.js";
import { context } from "./context.js";
import { redactEvent } from "./redact.js";
import { show } from "./show.js";

export const eventCommands: Command[] = [show, context, redactEvent];

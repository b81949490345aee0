import type { Command } from "../kit/command.js";
import { redactEvent } from "../moderation/redact-event.js";
import { context } from "./context.js";
import { show } from "./show.js";

export const eventCommands: Command[] = [show, context, redactEvent];

import type { Command } from "../kit/command.js";
import { broadcastNotice, sendNotice } from "./send.js";
import { listTemplates, previewNotice } from "./templates.js";

export const noticeCommands: Command[] = [sendNotice, broadcastNotice, previewNotice, listTemplates];

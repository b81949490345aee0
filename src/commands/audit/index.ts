import type { Command } from "../kit/command.js";
import { listAudit } from "./list.js";
import { show } from "./show.js";
import { verify } from "./verify.js";

export const auditCommands: Command[] = [listAudit, show, verify];

import type { Command } from "../kit/command.js";
import { addServer } from "./add.js";
import { diagnoseServer } from "./diagnose.js";
import { editServer } from "./edit.js";
import { disableServer, enableServer, removeServer, setDefaultServer } from "./lifecycle.js";
import { reloadConfig, uptime } from "./process.js";
import { rotateToken } from "./rotate-token.js";
import { listServers, showServer } from "./show.js";

export const serverCommands: Command[] = [
  ...[listServers, showServer, diagnoseServer, uptime],
  ...[addServer, editServer, enableServer, disableServer, setDefaultServer, rotateToken, removeServer, reloadConfig],
];

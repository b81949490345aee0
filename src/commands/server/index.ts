import type { Command } from "../kit/command.js";
import { diagnoseServer } from "./diagnose.js";
import { addServer } from "./entries/add.js";
import { disableServer } from "./entries/disable.js";
import { editServer } from "./entries/edit.js";
import { enableServer } from "./entries/enable.js";
import { removeServer } from "./entries/remove.js";
import { rotateToken } from "./entries/rotate-token.js";
import { setDefaultServer } from "./entries/set-default.js";
import { reloadConfig } from "./reload-config.js";
import { listServers, showServer } from "./show.js";
import { uptime } from "./uptime.js";

export const serverCommands: Command[] = [
  ...[listServers, showServer, diagnoseServer, uptime],
  ...[addServer, editServer, enableServer, disableServer, setDefaultServer, rotateToken, removeServer, reloadConfig],
];

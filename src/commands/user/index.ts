import type { Command } from "../kit/command.js";
import { deactivate } from "./deactivate.js";
import { listUsers } from "./list.js";
import { lock, unlock } from "./lock.js";
import { show } from "./show.js";

export const userCommands: Command[] = [listUsers, show, lock, unlock, deactivate];

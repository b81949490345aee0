import type { Command } from "../kit/command.js";
import { deleteMedia } from "./delete.js";
import { listMedia, quarantineLog } from "./list.js";
import { protect, unprotect } from "./protect.js";
import { purgeMedia } from "./purge.js";
import { quarantine, unquarantine } from "./quarantine.js";
import { show } from "./show.js";
import { usage } from "./usage.js";

export const mediaCommands: Command[] = [
  show,
  listMedia,
  usage,
  quarantineLog,
  quarantine,
  unquarantine,
  protect,
  unprotect,
  deleteMedia,
  purgeMedia,
];

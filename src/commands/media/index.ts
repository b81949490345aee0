import type { Command } from "../kit/command.js";
import { listMedia, quarantineLog } from "./list.js";
import { protect, unprotect } from "./quarantine/protect.js";
import { quarantine } from "./quarantine/quarantine.js";
import { unquarantine } from "./quarantine/unquarantine.js";
import { deleteMedia } from "./removal/delete.js";
import { purgeMedia } from "./removal/purge.js";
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

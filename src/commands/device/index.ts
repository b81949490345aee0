import type { Command } from "../kit/command.js";
import { deleteDevices, pruneDevices } from "./delete.js";
import { createDevice, renameDevice } from "./edit.js";
import { listDevices, showDevice } from "./list.js";

export const deviceCommands: Command[] = [
  listDevices,
  showDevice,
  renameDevice,
  createDevice,
  deleteDevices,
  pruneDevices,
];

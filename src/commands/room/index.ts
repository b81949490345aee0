import type { Command } from "../kit/command.js";
import { deleteRooms } from "./delete.js";
import { listRooms } from "./list.js";
import { show } from "./show.js";

export const roomCommands: Command[] = [listRooms, show, deleteRooms];

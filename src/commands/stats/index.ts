import type { Command } from "../kit/command.js";
import { history } from "./history.js";
import { overview } from "./overview.js";
import { regenerate } from "./regenerate.js";
import { largestRooms } from "./rooms.js";

export const statsCommands: Command[] = [overview, largestRooms, history, regenerate];

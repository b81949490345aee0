import type { Command } from "../kit/command.js";
import { banServer, unbanServer } from "./ban.js";
import { checkServer } from "./check.js";
import { listDestinations, sharedRooms, show } from "./destinations.js";
import { reset } from "./reset.js";

export const federationCommands: Command[] = [
  listDestinations,
  show,
  sharedRooms,
  reset,
  checkServer,
  banServer,
  unbanServer,
];

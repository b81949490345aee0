import { type Link, noCalls } from "../../backend.js";
import { type ScheduledTask, scheduledTasks, type TaskFilter } from "../tasks.js";
import { backgroundUpdates } from "./background.js";
import { destinations } from "./destinations.js";
import { roomSizes } from "./room-sizes.js";

function serverTasks({ http }: Link): { list(filter: TaskFilter): Promise<ScheduledTask[]> } {
  return { list: (filter) => scheduledTasks(http, filter) };
}

export const siteOffers = {
  destinations: { since: "1.52", create: destinations },
  backgroundUpdates: { since: "1.48", create: backgroundUpdates },
  /** The background job `event_resign` exists. */
  eventResigning: { since: "1.152", create: noCalls },
  roomSizes: { create: roomSizes },
  serverTasks: { since: "1.130", create: serverTasks },
};

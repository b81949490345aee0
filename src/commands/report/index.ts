import type { Command } from "../kit/command.js";
import { dismissReports } from "./dismiss.js";
import { listReports } from "./list.js";
import { showReport } from "./show.js";

export const reportCommands: Command[] = [listReports, showReport, dismissReports];

import { apiCommands } from "./api/index.js";
import { auditCommands } from "./audit/index.js";
import { backgroundCommands } from "./background/index.js";
import { consentCommands } from "./consent/index.js";
import { deviceCommands } from "./device/index.js";
import { eventCommands } from "./event/index.js";
import { federationCommands } from "./federation/index.js";
import { generalCommands } from "./general/index.js";
import { jobCommands } from "./job/index.js";
import type { Command } from "./kit/command.js";
import { mediaCommands } from "./media/index.js";
import { noticeCommands } from "./notice/index.js";
import { pduCommands } from "./pdu/index.js";
import { reportCommands } from "./report/index.js";
import { roomCommands } from "./room/index.js";
import { routineCommands } from "./routine/index.js";
import { serverCommands } from "./server/index.js";
import { statsCommands } from "./stats/index.js";
import { tokenCommands } from "./token/index.js";
import { upkeepCommands } from "./upkeep/index.js";
import { userCommands } from "./user/index.js";

/** Every command, in the order of the help. */
export const commands: readonly Command[] = [
  ...generalCommands,
  ...userCommands,
  ...deviceCommands,
  ...roomCommands,
  ...eventCommands,
  ...mediaCommands,
  ...tokenCommands,
  ...reportCommands,
  ...noticeCommands,
  ...consentCommands,
  ...federationCommands,
  ...statsCommands,
  ...upkeepCommands,
  ...backgroundCommands,
  ...routineCommands,
  ...jobCommands,
  ...auditCommands,
  ...serverCommands,
  ...pduCommands,
  ...apiCommands,
];

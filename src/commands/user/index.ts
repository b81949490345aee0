import type { Command } from "../kit/command.js";
import { available, create } from "./create.js";
import { deactivate } from "./deactivate.js";
import { importUsers } from "./import.js";
import { listUsers } from "./list.js";
import { lock, unlock } from "./lock.js";
import { resetPassword } from "./password.js";
import { demote, promote } from "./promote.js";
import { reactivate } from "./reactivate.js";
import { show } from "./show.js";

export const userCommands: Command[] = [
  listUsers,
  show,
  available,
  create,
  importUsers,
  lock,
  unlock,
  resetPassword,
  promote,
  demote,
  reactivate,
  deactivate,
];

import type { Command } from "../kit/command.js";
import { consentLink } from "./link.js";
import { consentMissing, consentRemind } from "./missing.js";
import { consentStatus } from "./status.js";

export const consentCommands: Command[] = [consentStatus, consentMissing, consentRemind, consentLink];

import type { Command } from "../kit/command.js";
import { redactUser } from "../moderation/redact-user.js";
import { ban, kick, unban } from "../moderation/sanctions.js";
import { takedown } from "../moderation/takedown/takedown.js";
import { allowKeyReset, login, logout } from "./access.js";
import { edit } from "./edit.js";
import { features } from "./features.js";
import { available, create } from "./lifecycle/create.js";
import { deactivate } from "./lifecycle/deactivate.js";
import { importUsers } from "./lifecycle/import.js";
import { reactivate } from "./lifecycle/reactivate.js";
import { renew } from "./lifecycle/renew.js";
import { listUsers } from "./list.js";
import { resetPassword } from "./password.js";
import { accountData, pushers, whois } from "./private-data.js";
import { demote, promote } from "./promote.js";
import { lock, unlock } from "./restraints/lock.js";
import { ratelimit } from "./restraints/ratelimit.js";
import { shadowBan, unshadowBan } from "./restraints/shadow-ban.js";
import { suspend, unsuspend } from "./restraints/suspend.js";
import { activity, rooms } from "./rooms.js";
import { find, show } from "./show.js";

export const userCommands: Command[] = [
  ...[listUsers, show, find, available, rooms, activity, whois, pushers, accountData],
  ...[create, importUsers, edit, ratelimit, features, renew],
  ...[lock, unlock, suspend, unsuspend, shadowBan, unshadowBan],
  ...[resetPassword, logout, login, allowKeyReset, promote, demote],
  ...[ban, unban, kick],
  ...[redactUser, takedown, reactivate, deactivate],
];

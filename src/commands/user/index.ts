import type { Command } from "../kit/command.js";
import { redactUser } from "../moderation/redact-user.js";
import { ban, kick, unban } from "../moderation/sanctions.js";
import { takedown } from "../moderation/takedown.js";
import { allowKeyReset, login, logout } from "./access.js";
import { available, create } from "./create.js";
import { deactivate } from "./deactivate.js";
import { edit } from "./edit.js";
import { features } from "./features.js";
import { importUsers } from "./import.js";
import { listUsers } from "./list.js";
import { lock, unlock } from "./lock.js";
import { resetPassword } from "./password.js";
import { accountData, pushers, whois } from "./private.js";
import { demote, promote } from "./promote.js";
import { ratelimit } from "./ratelimit.js";
import { reactivate } from "./reactivate.js";
import { renew } from "./renew.js";
import { activity, rooms } from "./rooms.js";
import { shadowBan, unshadowBan } from "./shadow-ban.js";
import { find, show } from "./show.js";
import { suspend, unsuspend } from "./suspend.js";

export const userCommands: Command[] = [
  ...[listUsers, show, find, available, rooms, activity, whois, pushers, accountData],
  ...[create, importUsers, edit, ratelimit, features, renew],
  ...[lock, unlock, suspend, unsuspend, shadowBan, unshadowBan],
  ...[resetPassword, logout, login, allowKeyReset, promote, demote],
  ...[ban, unban, kick],
  ...[redactUser, takedown, reactivate, deactivate],
];

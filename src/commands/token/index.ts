import type { Command } from "../kit/command.js";
import { createToken } from "./create.js";
import { deleteToken } from "./delete.js";
import { listTokens, showToken } from "./list.js";
import { disableToken, updateToken } from "./update.js";

export const tokenCommands: Command[] = [listTokens, showToken, createToken, updateToken, disableToken, deleteToken];

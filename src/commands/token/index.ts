import type { Command } from "../kit/command.js";
import { createToken, deleteToken, disableToken, updateToken } from "./change.js";
import { listTokens, showToken } from "./list.js";

export const tokenCommands: Command[] = [listTokens, showToken, createToken, updateToken, disableToken, deleteToken];

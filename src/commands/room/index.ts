import type { Command } from "../kit/command.js";
import { publish, unpublish } from "./directory/publish.js";
import { removeAlias } from "./directory/remove-alias.js";
import { forceJoinRoom, join } from "./entry/join.js";
import { makeAdmin } from "./entry/make-admin.js";
import { extremities, pruneExtremities } from "./extremities.js";
import { hierarchy } from "./hierarchy.js";
import { listRooms } from "./list.js";
import { members } from "./members.js";
import { messages } from "./messages.js";
import { block, unblock } from "./removal/block.js";
import { deleteRooms } from "./removal/delete.js";
import { pruneEmpty } from "./removal/prune-empty.js";
import { purgeHistory } from "./removal/purge-history.js";
import { show } from "./show.js";
import { state } from "./state.js";

export const roomCommands: Command[] = [
  listRooms,
  show,
  members,
  state,
  messages,
  hierarchy,
  extremities,
  block,
  unblock,
  publish,
  unpublish,
  removeAlias,
  deleteRooms,
  purgeHistory,
  join,
  forceJoinRoom,
  makeAdmin,
  pruneExtremities,
  pruneEmpty,
];

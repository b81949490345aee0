import type { Command } from "../kit/command.js";
import { publish, removeAlias, unpublish } from "../moderation/room-directory.js";
import { block, unblock } from "./block.js";
import { deleteRooms } from "./delete.js";
import { extremities, pruneExtremities } from "./extremities.js";
import { hierarchy } from "./hierarchy.js";
import { forceJoinRoom, join } from "./join.js";
import { listRooms } from "./list.js";
import { makeAdmin } from "./make-admin.js";
import { members } from "./members.js";
import { messages } from "./messages.js";
import { pruneEmpty } from "./prune-empty.js";
import { purgeHistory } from "./purge-history.js";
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

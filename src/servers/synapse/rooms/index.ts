import { noCalls } from "../../backend.js";
import { roomBlock, roomEntry } from "./access.js";
import { roomDeletion } from "./deletion.js";
import { eventLookup, roomTimeline } from "./events.js";
import { roomExtremities } from "./extremities.js";
import { roomHierarchy } from "./hierarchy.js";
import { historyPurge } from "./history.js";
import { roomList, roomLookup } from "./listing.js";
import { roomState } from "./state.js";

export const roomOffers = {
  roomLookup: { create: roomLookup },
  roomList: { create: roomList },
  roomDeletion: { since: "1.48", create: roomDeletion },
  /** Deletion can block the room, keep its history, or move its members elsewhere. */
  roomShutdown: { create: noCalls },
  roomBlock: { since: "1.48", create: roomBlock },
  roomEntry: { create: roomEntry },
  roomState: { create: roomState },
  roomTimeline: { since: "1.68", create: roomTimeline },
  roomHierarchy: { since: "1.142", create: roomHierarchy },
  roomExtremities: { create: roomExtremities },
  historyPurge: { create: historyPurge },
  eventLookup: { since: "1.140", create: eventLookup },
};

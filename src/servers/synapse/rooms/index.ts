import { noCalls } from "../../backend.js";
import { roomDeletion } from "./deletion.js";
import { roomList, roomLookup } from "./directory.js";

export const roomOffers = {
  roomLookup: { create: roomLookup },
  roomList: { create: roomList },
  roomDeletion: { create: roomDeletion },
  /** Deletion can block the room, keep its history, or move its members elsewhere. */
  roomShutdown: { create: noCalls },
};

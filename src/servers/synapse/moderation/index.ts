import { eventReports, userReports } from "../reports.js";
import { roomDirectory } from "./room-directory.js";
import { roomModeration } from "./room-moderation.js";

export const moderationOffers = {
  /** The version is that of the room timeline, by which Steward reads its work back. */
  roomModeration: { since: "1.68", create: roomModeration },
  roomDirectory: { create: roomDirectory },
  eventReports: { create: eventReports },
  userReports: { create: userReports, since: "1.152" },
};

import { mediaDelivery } from "./delivery.js";
import { mediaInfo, mediaList } from "./files.js";
import { mediaPresence } from "./presence.js";
import { mediaQuarantine, quarantineLog } from "./quarantine.js";
import { mediaDeletion, mediaExpiry, uploadRemoval } from "./removal.js";
import { mediaUsage } from "./usage.js";

export const mediaOffers = {
  mediaPresence: { create: mediaPresence },
  mediaInfo: { since: "1.140", media: true, create: mediaInfo },
  mediaList: { media: true, create: mediaList },
  mediaUsage: { create: mediaUsage },
  mediaDelivery: { media: true, create: mediaDelivery },
  mediaQuarantine: { media: true, create: mediaQuarantine },
  quarantineLog: { since: "1.152", media: true, create: quarantineLog },
  mediaDeletion: { media: true, create: mediaDeletion },
  uploadRemoval: { media: true, create: uploadRemoval },
  mediaExpiry: { media: true, imitatedAmiss: true, create: mediaExpiry },
};

import { mediaInfo, mediaList } from "./files.js";
import { mediaQuarantine, quarantineLog } from "./quarantine.js";
import { mediaDeletion, mediaExpiry, uploadRemoval } from "./removal.js";
import { mediaUsage } from "./usage.js";

export const mediaOffers = {
  mediaInfo: { since: "1.140", create: mediaInfo },
  mediaList: { create: mediaList },
  mediaUsage: { create: mediaUsage },
  mediaQuarantine: { create: mediaQuarantine },
  quarantineLog: { since: "1.152", create: quarantineLog },
  mediaDeletion: { create: mediaDeletion },
  uploadRemoval: { create: uploadRemoval },
  mediaExpiry: { create: mediaExpiry },
};

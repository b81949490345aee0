import { sql as record } from "./001-record.js";
import { sql as matrix } from "./002-matrix.js";
import { sql as servers } from "./003-servers.js";
import { sql as upkeep } from "./004-upkeep.js";
import { sql as touches } from "./005-touches.js";
import { sql as roomLoans } from "./006-room-loans.js";
import { sql as mediaUrl } from "./007-media-url.js";
import { sql as cards } from "./008-cards.js";
import { sql as routines } from "./009-routines.js";
import { sql as alerts } from "./010-alerts.js";

/** The format version is the count applied. Append only: a released migration is never edited. */
export const migrations: readonly string[] = [
  record,
  matrix,
  servers,
  upkeep,
  touches,
  roomLoans,
  mediaUrl,
  cards,
  routines,
  alerts,
];

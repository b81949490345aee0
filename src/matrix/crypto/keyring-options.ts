import type { Logger } from "pino";
import type { Store } from "../../store/store.js";
import type { Session } from "../login/session.js";

export interface KeyringOptions {
  session: Session;
  store: Store;
  log: Logger;
}

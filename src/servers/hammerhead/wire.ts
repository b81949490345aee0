import type { CallOptions } from "../calls/http.js";
import { path } from "../calls/path.js";

export const v0: typeof path = (parts, ...values) => `/_hammerhead/v0${path(parts, ...values)}`;

/** For a call that holds the connection until the work is done. When this runs out, its outcome is unknown. */
export const BLOCKING: CallOptions = { timeoutMs: 3_600_000 };

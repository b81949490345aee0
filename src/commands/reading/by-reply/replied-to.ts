import { domainOf } from "../../../servers/user-ids.js";
import type { Referent, ReferentKind } from "../../../store/records.js";

/** The message that a command replies to, as its sender saw it. */
export interface RepliedTo {
  about: Referent;
  /** It is known to be no file, so nothing need be downloaded. */
  isText?: boolean;
  /** For a list, its rows by number; `forgotten` for a message that may have been one. */
  rows?: Record<string, Referent | "unclear"> | "forgotten" | undefined;
}

/** What is about a user is also about their server. */
export function idIn(referent: Referent, kind: ReferentKind): string | undefined {
  if (kind === "destination" && referent.user) return referent.destination ?? domainOf(referent.user);
  return referent[kind];
}

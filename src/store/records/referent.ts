export type ReferentKind =
  | "user"
  | "room"
  | "event"
  | "file"
  | "device"
  | "token"
  | "report"
  | "action"
  | "alert"
  /** Another homeserver, by name. */
  | "destination"
  /** One of the registry's servers, by slug. */
  | "entry";

/** What one of the bot's messages, or one row of a list, stands for: an ID of each kind that it names. */
export interface Referent extends Partial<Record<ReferentKind, string | undefined>> {
  /** The slug of the server that these are on. */
  server?: string | undefined;
  /** With `report`, these two tell it from others that bear its number. */
  aboutUser?: boolean;
  filedAt?: number;
  /** For several reports about `user`: the rooms that they came from. */
  reportedIn?: string[];
}

/** What one installation was asked, and what could be seen of it from outside. Plain data, so that it can be doctored. */
export interface History {
  commands: Command[];
  routines: Routine[];
  /** Every change that the bot sent to an admin API or to a room that it moderates, in order. */
  changes: Change[];
  /** The admin room's event IDs, oldest first. */
  eventIds: string[];
  /** The bot's `result` and `error` messages. */
  finals: Final[];
  /** The bot's messages that make a phone ring. */
  calls: PhoneCall[];
  /** The event IDs of the prompts that someone other than the requester must approve. */
  promptsForOthers: string[];
  reports: { filed: number; told: number; wereNews: boolean };
  /** When the bot was killed. */
  kills: number[];
  /** The bot's events that the operator's device has no key for. */
  unreadable: string[];
  audit: AuditRow[];
  /** If a backup was restored: when, and the record as it was until then. */
  restore?: { at: number; audit: AuditRow[] } | undefined;
  /** How `matrix-steward audit verify` ended. */
  chain: { ok: boolean; output: string };
  /** The rooms in which the bot still has power or a seat that it took. */
  powerLeft: string[];
  secrets: string[];
  /** By name, the text of each place where no secret may be. */
  places: Record<string, string>;
  /** The bot's direct messages to the operator. */
  confided: string[];
}

export interface Command {
  scenario: string;
  text: string;
  eventId: string;
  needsApproval: boolean;
  /** A vote that counts, and when it began to be sent. */
  approval?: Vote | undefined;
  /** The event that cancels it, and when the server had it. */
  denial?: Vote | undefined;
  /** The earliest time at which it may act. */
  notBefore: number;
  /** How long after it was sent that is. */
  delayMs?: number;
  /** The server was made to fail so often that giving up, and saying so, is right. */
  mayFail: boolean;
  targets: Target[];
  /** Where it takes power. Other commands may do so in the same rooms. */
  rooms?: string[];
}

export interface Routine {
  id: number;
  /** Occurs in each change that its runs make, and in no other. */
  mark: string;
  /** Each run needs a vote of its own. Otherwise it is housekeeping. */
  asks: boolean;
  approvedAt: number;
  /** The earliest time at which its first run may be due. */
  firstAt: number;
  everyMs: number;
  /** The ✅ on its runs' prompts, and when each began to be sent. */
  votes: { run: number | null; at: number }[];
  /** If it asks: how often the server's state shows the effect. */
  applied: number;
  /** The bot still has it at the end. */
  isKept: boolean;
}

export interface Vote {
  eventId: string;
  at: number;
}

export type Claim = "done" | "not done" | "unknown";

export interface Target {
  /** Occurs in each change to this target, and in no other. */
  mark: string;
  /** What the final reply says of it. */
  claim: Claim;
  /** How often the server's state shows the effect. */
  applied: number;
  /** The password that the bot made up for it. */
  password?: string | undefined;
}

export interface Change {
  at: number;
  method: string;
  url: string;
  /** The decoded path and the body. */
  text: string;
  /** The server got it, and did not turn it away with a 429. */
  reached: boolean;
}

export interface PhoneCall {
  at: number;
  /** The event ID of the message that it replies to. */
  about: string | undefined;
  line: string;
}

export interface Final {
  eventId: string;
  command: string | null;
  action: number | null;
  kind: string;
  body: string;
  /** It came before a restore, which may have taken its rows out of the record. */
  beforeRestore?: boolean | undefined;
}

export interface AuditRow {
  at: number;
  action: number | null;
  event: string;
  detail: string;
}

/** The bot gives up what it had in hand at several deaths in a row, in case that is their cause. */
export const isSetAside = ({ body }: { body: string }): boolean => body.includes("so I set it aside");

/** The calls that do harm when repeated. A notice or a token may be asked for again, but must be made only once. */
export function isUnsafe({ method, url }: Pick<Change, "method" | "url">): boolean {
  return method === "DELETE" ? url.includes("/v2/rooms/") : /\/reset_password\/|\/set-password$|\/redact$/.test(url);
}

import type { Plan } from "./plan.js";

export const OUTCOMES = ["done", "partial", "failed", "unknown", "refused", "cancelled", "expired"] as const;
export type Outcome = (typeof OUTCOMES)[number];
export type OpenState = "received" | "pending" | "scheduled" | "running";

/** How long the working tables keep what has ended. */
export const KEEP_DAYS = 90;

export interface Action {
  id: number;
  /** The command's event; null for a follow-up that the bot started. */
  eventId: string | null;
  roomId: string;
  replyTo: string | null;
  thread: string | null;
  requester: string;
  /** The command's canonical name; empty if it was not understood. */
  command: string;
  /** As typed, with secrets hidden. */
  text: string;
  server: string | null;
  state: OpenState | Outcome;
  plan: Plan | null;
  createdAt: number;
  /** When a pending plan expires, or a scheduled one runs. */
  dueAt: number | null;
  startedAt: number | null;
  runOrder: number | null;
  finishedAt: number | null;
  /** The outbox ID of its prompt, or of its list. */
  messageId: number | null;
  progressId: number | null;
  page: number | null;
  hidCommand: boolean;
  isJob: boolean;
  stoppedBy: string | null;
  /** When its command was sent, or its plan approved. */
  awaitedSince: number | null;
  /** What it took from the message that it replied to, one ID to a line. */
  resolved: string | null;
  /** The routine of which it is a run. */
  routine: number | null;
}

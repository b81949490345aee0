import type { Logger } from "pino";
import type { CommandSettings, Upload } from "../commands/kit/context.js";
import type { Vocabulary } from "../commands/kit/vocabulary.js";
import type { BorrowedPower } from "../servers/borrowed-power.js";
import type { Registry } from "../servers/fleet/registry.js";
import type { Action, ChainHead } from "../store/records.js";
import type { Store } from "../store/store.js";
import type { Policy } from "./rules/policy.js";
import type { Work } from "./work-in-hand.js";

/** What the pipeline needs of Matrix beyond the inbox and the outbox. */
export interface AdminRoom {
  readonly botId: string;
  readonly roomId: string;
  readonly encrypted: boolean;
  /** Whether the inbox has all that the room held at `time`, and a moment ago. If not, a wake follows. */
  isReadUpTo(time: number): boolean;
  download(
    eventId: string,
    maxBytes: number,
  ): Promise<Upload | { problem: "not-a-file" | "too-large" | "unreadable"; detail?: string }>;
  recentAuditHeads(): Promise<ChainHead[]>;
}

/** What the pipeline is given. No stage gets all of it: each has its own part, below. */
export interface Services {
  store: Store;
  servers: Registry;
  policy: Policy;
  room: AdminRoom;
  vocabulary: Vocabulary;
  settings: CommandSettings;
  log: Logger;
  now(): number;
  onOutcome?(action: Action): void;
}

/** Rules only read: they cannot speak, or start work. */
export type RulesEnv = Pick<Services, "store" | "servers" | "policy" | "room" | "now">;

/** Replies cannot reach a server. */
export interface ReplyEnv
  extends Pick<Services, "store" | "policy" | "room" | "vocabulary" | "log" | "now" | "onOutcome"> {
  /** Says that some action's state has changed. The pipeline looks after the current transaction has ended. */
  wake(): void;
}

export interface ApproveEnv extends ReplyEnv, Pick<Services, "servers"> {}

export type ReceiveEnv = ApproveEnv;

export interface PlanEnv extends ApproveEnv, Pick<Services, "settings"> {
  startedAt: number;
  power: Pick<BorrowedPower, "reach">;
}

export interface RunEnv extends ApproveEnv {
  work: Work;
  power: BorrowedPower;
}

import type { Logger } from "pino";
import type { CommandSettings, Upload } from "../commands/kit/context.js";
import type { Vocabulary } from "../commands/kit/vocabulary.js";
import type { Registry } from "../servers/registry.js";
import type { Action, ChainHead } from "../store/records.js";
import type { Store } from "../store/store.js";
import type { Policy } from "./policy.js";
import type { RightOfWay } from "./right-of-way.js";
import type { Work } from "./work.js";

/** What the pipeline needs of Matrix beyond the inbox and the outbox. */
export interface AdminRoom {
  readonly botId: string;
  readonly roomId: string;
  readonly encrypted: boolean;
  /** The room cannot be read just now. */
  readonly deaf: boolean;
  download(
    eventId: string,
    maxBytes: number,
  ): Promise<Upload | { problem: "not-a-file" | "too-large" | "unreadable"; detail?: string }>;
  recentAuditHeads(): Promise<ChainHead[]>;
}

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

export interface Env extends Services {
  work: Work;
  rightOfWay: RightOfWay;
  startedAt: number;
  /** Says that some action's state has changed. The pipeline looks after the current transaction has ended. */
  wake(): void;
}

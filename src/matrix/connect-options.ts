import type { Logger } from "pino";
import type { Doc } from "../render/doc.js";
import type { Store } from "../store/store.js";
import type { Session } from "./login/session.js";
import type { MatrixProblem } from "./requests/problems.js";

export interface ConnectOptions {
  session: Session;
  store: Store;
  log: Logger;
  /** An ID or an alias. */
  adminRoom: string;
  requireCrossSigned: boolean;
  /** Those who belong in the admin room. */
  operators: readonly string[];
  isOperator(userId: string): boolean;
  isAdmin(userId: string): boolean;
  greetingFor(userId: string): Doc;
  /** Called after each commit that added to the inbox, possibly before `connect` resolves. */
  onEvents(): void;
  /** Called at most once, and only after `connect` has resolved. What is unsent stays in the outbox. */
  onFatal(problem: MatrixProblem): void;
}

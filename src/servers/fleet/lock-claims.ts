import type { Store } from "../../store/store.js";

export interface LockClaim {
  /** The user is also suspended in their own right, which outlasts the lock. */
  ownSuspension: boolean;
}

/** Which suspensions a lock relies on. The server has one flag, and cannot say who wants it set. */
export class LockClaims {
  constructor(private readonly settings: Store["settings"]) {}

  on(userId: string): LockClaim | undefined {
    return this.settings.get(`lock-claims.${userId}`);
  }

  set(userId: string, claim: LockClaim): void {
    this.settings.set(`lock-claims.${userId}`, claim);
  }

  drop(userId: string): void {
    this.settings.delete(`lock-claims.${userId}`);
  }
}

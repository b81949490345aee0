import { announce } from "../actions/reply/messages.js";
import { typed } from "../commands/kit/replies/wording.js";
import type { Doc } from "../render/doc.js";
import type { WatchEnv } from "./env.js";

const RETRY_MS = 10_000;

const NOTICES: Record<"restored" | "mismatch", Doc> = {
  restored: [
    "⚠️ I was restored from a backup. What I did after it was made is not on record. Prompts, schedules and routines from after it are void, and timed locks from after it will not end.",
    "Routines are as they were then, even if changed since. Earlier timed locks ask for approval before they end.",
    ["To see what is still open: ", typed("job list"), ", ", typed("routine list"), " and ", typed("pending")],
  ],
  mismatch: [
    "⚠️ My audit record does not match what I published here. It was cut off, rewritten, or replaced by an older copy.",
    ["Details: ", typed("audit verify")],
  ],
};

/** At each start, checks the record against the heads in the room, before newer ones bury them. */
export function compareWithRoom(env: WatchEnv): void {
  const { store, room, work, log } = env;
  work.spawn("witness", async () => {
    for (;;) {
      const heads = await room
        .recentAuditHeads()
        .catch((error: unknown) => void log.warn({ err: error }, "could not read the audit heads"));
      if (!heads) {
        await work.pause(RETRY_MS);
        continue;
      }
      return store.db.transaction(() => {
        const gap = store.auditCheck.noteGap(heads, { at: env.now(), actor: room.botId });
        if (gap) announce(env, NOTICES[gap]);
      });
    }
  });
}

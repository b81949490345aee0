import { randomUUID } from "node:crypto";
import { span } from "../../render/units.js";
import type { ConnectOptions } from "../connect-options.js";
import { endpoint } from "../requests/http.js";
import { pause } from "../requests/retry.js";
import type { AdminRoom } from "../room/admin-room.js";
import { queueNotice } from "./notice.js";

/** A fault that is over by the next look is not worth a message. */
const LOOK_MS = 2_000;
/** A disk that is nearly full fails on and off. */
const REST_MS = 60_000;

/**
 * Tells the room that the disk is failing. The outbox and the key store need that disk, so this one notice goes
 * straight to the homeserver, in clear text. It has no reply tag: a reply that the outbox does not know would pass
 * for the sign of a restored backup.
 */
export class DiskAlarm {
  readonly #stopping = new AbortController();
  #sounding = false;

  constructor(
    private readonly options: Pick<ConnectOptions, "session" | "store" | "log">,
    private readonly room: AdminRoom,
  ) {
    options.store.db.onTrouble = () => {
      if (this.#sounding) return;
      this.#sounding = true;
      this.#sound()
        .catch((error: unknown) => options.log.warn({ err: error }, "could not tell the room about the disk"))
        .finally(() => {
          this.#sounding = false;
        });
    };
  }

  stop(): void {
    this.#stopping.abort();
  }

  async #sound(): Promise<void> {
    const { db, outbox } = this.options.store;
    const { signal } = this.#stopping;
    const since = Date.now();
    const transactionId = randomUUID();
    let told = false;
    for (await pause(LOOK_MS, signal); db.trouble && !signal.aborted; await pause(LOOK_MS, signal)) {
      told ||= await this.#send(transactionId, db.trouble);
    }
    if (!told || signal.aborted) return;
    const text = `✔ I can write to the database again, after ${span(Date.now() - since)}, and am catching up.`;
    queueNotice(outbox, { roomId: this.room.state.roomId, mentions: [] }, [text], "progress");
    await pause(REST_MS, signal);
  }

  #send(transactionId: string, trouble: string): Promise<boolean> {
    const path = endpoint`/rooms/${this.room.state.roomId}/send/m.room.message/${transactionId}`;
    const text = `⚠️ I ${trouble}. Commands wait, and nothing runs, until the disk of my data folder has room and works.`;
    const body = { msgtype: "m.notice", body: text, "m.mentions": {} };
    return this.options.session.call({ method: "PUT", path, body, signal: this.#stopping.signal }).then(
      () => true,
      () => false,
    );
  }
}

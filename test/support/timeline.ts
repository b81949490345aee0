import { EventEmitter, once } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";
import { type Client, type Json, path, V3 } from "./client.js";

export interface RoomEvent {
  event_id: string;
  type: string;
  sender: string;
  content: Json;
  origin_server_ts: number;
  state_key?: string;
  redacts?: string;
  unsigned?: Json;
}

const NOTHING = { types: [] };

/** Events of one room, oldest first, each as it was when first seen. */
export class EventLog extends EventEmitter<{ event: [RoomEvent]; batch: [] }> {
  readonly events: RoomEvent[] = [];
  /** Why the latest sync failed, if it did. */
  failure: unknown;
  protected readonly seen = new Set<string>();

  constructor() {
    super();
    this.setMaxListeners(0);
  }

  add(batch: RoomEvent[]): void {
    for (const event of batch) {
      if (this.seen.has(event.event_id)) continue;
      this.seen.add(event.event_id);
      this.events.push(event);
      this.emit("event", event);
    }
    this.emit("batch");
  }

  /** The first event, past or future, that matches; undefined if none comes in time. */
  async first(matches: (event: RoomEvent) => unknown, timeoutMs: number): Promise<RoomEvent | undefined> {
    const signal = AbortSignal.timeout(timeoutMs);
    for (let checked = 0; !signal.aborted; await once(this, "batch", { signal }).catch(() => {})) {
      const found = this.events.slice(checked).find(matches);
      if (found) return found;
      checked = this.events.length;
    }
    return undefined;
  }
}

/** Every event of one room. Follows `/sync` and outlasts server restarts. */
export class Timeline extends EventLog {
  private readonly closing = new AbortController();

  constructor(
    private readonly client: Client,
    private readonly roomId: string,
  ) {
    super();
    void this.follow();
  }

  close(): void {
    this.closing.abort();
  }

  private async follow(): Promise<void> {
    let since: string | undefined;
    while (!this.closing.signal.aborted) {
      try {
        since = await this.sync(since);
        this.failure = undefined;
      } catch (error) {
        this.failure = error;
        await sleep(200);
      }
    }
  }

  private async sync(since: string | undefined): Promise<string> {
    const room = { rooms: [this.roomId], timeline: { limit: 100 }, state: NOTHING, ephemeral: NOTHING };
    const filter = JSON.stringify({ room, presence: NOTHING, account_data: NOTHING });
    const query = new URLSearchParams({ filter, ...(since && { since, timeout: "20000" }) });
    // A signal of its own per request: fetch leaves a listener on each one that it is given.
    const request = new AbortController();
    const abort = () => request.abort();
    this.closing.signal.addEventListener("abort", abort);
    const reply: Json = await this.client
      .fetch(`${V3}/sync?${query}`, { signal: request.signal })
      .then((response) => response.json())
      .finally(() => this.closing.signal.removeEventListener("abort", abort));
    if (!reply.next_batch) throw new Error(JSON.stringify(reply));

    const timeline = reply.rooms?.join?.[this.roomId]?.timeline ?? {};
    const gap = timeline.limited ? await this.gapBefore(timeline.prev_batch) : [];
    this.add([...gap, ...(timeline.events ?? [])]);
    return reply.next_batch;
  }

  private async gapBefore(token: string): Promise<RoomEvent[]> {
    const gap: RoomEvent[] = [];
    for (let from: string | undefined = token; from && !gap.some((event) => this.seen.has(event.event_id)); ) {
      const page = await this.client.get(V3 + path`/rooms/${this.roomId}/messages?dir=b&limit=100&from=${from}`);
      gap.push(...page.chunk);
      from = page.end;
    }
    return gap.reverse();
  }
}

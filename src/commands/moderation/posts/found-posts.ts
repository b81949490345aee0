import type { Doc } from "../../../render/doc.js";
import { count, few } from "../../../render/units.js";
import type { Chosen } from "../../kit/selection/each.js";
import type { Person } from "../people.js";
import { type Amounts, amountsOf, inWords } from "./clearing.js";
import type { Post } from "./posts.js";

/** What a plan found of its targets' posts, for the prompt. */
export class FoundPosts {
  readonly #found: (Amounts & { userId: string; roomId: string; invitations: number })[] = [];
  readonly #unread: { userId: string; roomId: string }[] = [];

  add(userId: string, roomId: string, readable: readonly Post[], invitations: number): void {
    if (readable.length + invitations > 0) this.#found.push({ userId, roomId, invitations, ...amountsOf(readable) });
  }

  addUnread(userId: string, roomId: string): void {
    this.#unread.push({ userId, roomId });
  }

  /** Of these people alone: others were looked at too, and then skipped. */
  describe(people: readonly Chosen<Person>[]): Doc {
    const ids = new Set(people.map(({ thing }) => thing.id));
    const found = this.#found.filter(({ userId }) => ids.has(userId));
    const total = (key: keyof Amounts | "invitations"): number => found.reduce((sum, one) => sum + one[key], 0);
    const what = inWords({ messages: total("messages"), others: total("others") }, total("invitations"));
    const rooms = new Set(found.map(({ roomId }) => roomId));
    const unread = new Set(this.#unread.flatMap(({ userId, roomId }) => (ids.has(userId) ? roomId : [])));
    return [
      rooms.size > 0 ? `Found ${what} in ${count(rooms.size, "room")}.` : "Found nothing of theirs to redact.",
      unread.size > 0 &&
        `❗ Steward could not read ${count(unread.size, "room")}, and will not act there: ${few([...unread], 3)}`,
    ];
  }
}

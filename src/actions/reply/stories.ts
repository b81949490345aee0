/** A post about something to be handled, such as a report, is edited to say who did what about it. */
import { markOf, sentence } from "../../commands/kit/wording.js";
import type { Doc } from "../../render/doc.js";
import { render } from "../../render/text.js";
import type { ReplyEnv } from "../env.js";
import type { Planned } from "../planned.js";

const DEEDS_SHOWN = 3;
/** One action edits no more posts than this, so that a bulk run cannot fill the outbox with edits. */
const MOST_EDITS = 100;

/** Call it in the transaction that ends the action. */
export function tellDeeds({ store, room }: ReplyEnv, { id, plan, requester }: Planned): void {
  const { cards, outbox } = store;
  for (const { messageId, id: object, closes, inFull } of cards.following(id, MOST_EDITS)) {
    const card = cards.get(messageId);
    if (!card?.story) continue;
    const did = sentence(plan.did, { object: plan.noun ? object : plan.object, tail: plan.tail });
    const by = plan.lifts ? "" : `, by ${requester}`;
    const deed = inFull ? `${markOf("done")} #${id} ${did}${by}` : `${markOf("partial")} #${id} ${did} in part${by}`;
    const isSettled = Boolean(closes && inFull);
    const story = {
      told: card.story.told,
      deeds: [...card.story.deeds, deed].slice(-DEEDS_SHOWN),
      legend: isSettled ? [] : card.story.legend,
    };
    cards.save(messageId, { ...card, story });
    const text = render([...story.told, ...story.deeds, ...story.legend] as Doc);
    const tag = { command: null, action: null, kind: "progress" } as const;
    outbox.add("stories", { type: "edit", roomId: room.roomId, of: messageId, text, tag });
    if (!isSettled) continue;
    cards.unfollow(messageId);
    outbox.withdrawReactions(messageId);
  }
}

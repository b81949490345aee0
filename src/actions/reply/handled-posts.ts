/** A post about something to be handled, such as a report, is edited to say who did what about it. */
import { markOf, sentence } from "../../commands/kit/replies/wording.js";
import type { Doc } from "../../render/doc.js";
import { render } from "../../render/text.js";
import type { Card } from "../../store/room/cards.js";
import type { ReplyEnv } from "../env.js";
import type { Planned } from "../planned.js";

const DEEDS_SHOWN = 3;
/** One action edits no more posts than this, so that a bulk run cannot fill the outbox with edits. */
const MOST_EDITS = 100;

type StoryEnv = Pick<ReplyEnv, "store" | "room">;

function show({ store, room }: StoryEnv, messageId: number, card: Card, story: NonNullable<Card["story"]>): number {
  store.cards.save(messageId, { ...card, story });
  const isInPart = story.deeds.at(-1)?.startsWith(markOf("partial"));
  const told = (isInPart && story.toldInPart) || story.told;
  const text = render([...told, ...story.deeds, ...story.legend] as Doc);
  const tag = { command: null, action: null, kind: "progress" } as const;
  return store.outbox.add("stories", { type: "edit", roomId: room.roomId, of: messageId, text, tag });
}

/** Changes what a post tells, and keeps what was done about it. Returns the edit's outbox ID, if the post is on record. */
export function retell(env: StoryEnv, messageId: number, told: Doc): number | undefined {
  const card = env.store.cards.get(messageId);
  return card?.story && show(env, messageId, card, { ...card.story, told: [...told] });
}

/** Call it in the transaction that ends the action. */
export function tellDeeds(env: ReplyEnv, { id, plan, requester }: Planned): void {
  const { cards, outbox } = env.store;
  for (const { messageId, id: object, closes, inFull } of cards.following(id, MOST_EDITS)) {
    const card = cards.get(messageId);
    if (!card?.story) continue;
    const did = sentence(plan.did, { object: plan.noun ? object : plan.object, tail: plan.tail });
    const by = plan.lifts ? "" : `, by ${requester}`;
    const deed = inFull ? `${markOf("done")} #${id} ${did}${by}` : `${markOf("partial")} #${id} ${did} in part${by}`;
    const isSettled = Boolean(closes && inFull);
    const story = {
      ...card.story,
      deeds: [...card.story.deeds, deed].slice(-DEEDS_SHOWN),
      legend: isSettled ? [] : card.story.legend,
    };
    show(env, messageId, card, story);
    if (!isSettled) continue;
    cards.unfollow(messageId);
    outbox.withdrawReactions(messageId);
  }
}

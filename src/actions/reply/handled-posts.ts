/** A report or an alert is edited to say who did what about it. A report is handled only while a measure stands. */
import { markOf, sentence } from "../../commands/kit/replies/wording.js";
import { nameOf } from "../../commands/report/wording.js";
import { type Doc, type Line, strong } from "../../render/doc.js";
import { render } from "../../render/text.js";
import { count, number } from "../../render/units.js";
import type { AlertStory } from "../../store/alerts.js";
import type { Referent, Target } from "../../store/records.js";
import type { Card, Standing, Story } from "../../store/room/cards.js";
import type { ReplyEnv } from "../env.js";
import type { Planned } from "../planned.js";
import { measuresOn } from "./measures.js";

/** This counts the line that stands for the deeds left out. */
const DEED_LINES = 6;
const WAVE_HEADING_LINES = 2;
/** One action edits no more reports than this, nor alerts, so that a bulk run cannot fill the outbox with edits. */
const MOST_EDITS = 100;

type StoryEnv = Pick<ReplyEnv, "store" | "room">;

/** It takes one action that reached the reported room in all that it did, and a latest one that left nothing undone. */
function verdictOn({ room }: Referent, standing: readonly Standing[]): [mark: string, title: string] {
  const latest = standing.at(-1);
  if (!latest) return ["🚩", "Open again"];
  const missesRoom = ({ rooms }: Standing): boolean => room !== undefined && rooms?.includes(room) === false;
  const elsewhere = new Set(standing.filter(missesRoom).map(({ action }) => action));
  const isHandled = latest.inFull && standing.some(({ action }) => !elsewhere.has(action));
  return isHandled ? ["🏳️", "Handled"] : ["🚩", "Partly handled"];
}

function headed(about: Referent, { told, standing = [] }: Story): Doc {
  const [mark, title] = verdictOn(about, standing);
  const name = nameOf({ kind: about.aboutUser ? "user" : "event", id: Number(about.report) });
  return [[`${mark} `, strong(`${title}: ${name}`), ` on ${about.server}`], ...(told.slice(1) as Doc)];
}

/** The mark goes before the ID, where a narrow screen does not wrap it onto a line of its own. */
function withLocks({ alerts }: StoryEnv["store"], messageId: number, story: AlertStory): Doc {
  const told = story.told as Doc;
  const { total = 0, locked = 0 } = story.headcount ?? {};
  if (locked === 0) return told;
  const marked = (line: Exclude<Line, string>): Line =>
    line.flatMap((span) => {
      const isLocked = typeof span === "object" && "code" in span && alerts.isLocked(messageId, span.code);
      return isLocked ? ["🔒 ", span] : [span];
    });
  const lines = told.map((block) => (Array.isArray(block) ? marked(block) : block));
  if (total === 1) return lines;
  const share = locked === total ? "All" : `${number(locked)} of ${number(total)}`;
  return lines.toSpliced(WAVE_HEADING_LINES, 0, `🔒 ${share} locked`);
}

/** Edits a post to tell this story, and keeps that on its card. Returns the edit's outbox ID. */
export function retell({ store, room }: StoryEnv, messageId: number, card: Card, story: AlertStory): number {
  store.cards.save(messageId, { ...card, story });
  const [first, ...latest] = story.deeds;
  const gap = story.omitted ? `… ${count(story.omitted, "more action")}` : undefined;
  const isAlert = card.about.report === undefined;
  const told = isAlert ? withLocks(store, messageId, story) : headed(card.about, story);
  const text = render([...told, first, gap, ...latest, ...(story.legend as Doc)]);
  const tag = { command: null, action: null, kind: "progress" } as const;
  return store.outbox.add("stories", { type: "edit", roomId: room.roomId, of: messageId, text, tag });
}

/** The first deed stays, as the later ones mostly amend it. `inPart` says what was not done in full. */
function withDeed(story: Story, { id, plan, requester }: Planned, object: string, inPart = ""): Story {
  const did = sentence(plan.did, { object, tail: plan.tail });
  const by = plan.lifts ? "" : `, by ${requester}`;
  const deeds = [...story.deeds, `${markOf(inPart ? "partial" : "done")} #${id} ${did}${inPart}${by}`];
  const { omitted = 0 } = story;
  if (omitted === 0 && deeds.length <= DEED_LINES) return { ...story, deeds };
  const excess = deeds.length - (DEED_LINES - 1);
  return { ...story, deeds: deeds.toSpliced(1, excess), omitted: omitted + excess };
}

/** What is left of a measure once it is lifted, or imposed afresh, in these rooms or everywhere. */
function outside(earlier: Standing, rooms: readonly string[] | undefined): Standing[] {
  const left = rooms ? earlier.rooms?.filter((room) => !rooms.includes(room)) : [];
  return left?.length === 0 ? [] : [{ ...earlier, rooms: left }];
}

/** Undefined if the target's steps neither deal with the post's matter nor take back anything that did. */
function standingAfter(target: Target, about: Referent, before: readonly Standing[]): Standing[] | undefined {
  const { actionId: action, id: on, state } = target;
  let standing = [...before];
  let bears = false;
  for (const { kind, imposed, rooms } of measuresOn(target, about)) {
    const isSame = (earlier: Standing): boolean => earlier.kind === kind && earlier.on === on;
    bears ||= imposed || standing.some(isSame);
    standing = standing.flatMap((earlier) => (isSame(earlier) ? outside(earlier, rooms) : earlier));
    if (imposed) standing.push({ action, kind, on, rooms, inFull: state === "done" });
  }
  return bears ? standing : undefined;
}

/** Returns whether the post was edited. */
function tellReport(env: ReplyEnv, action: Planned, messageId: number, seqs: number[], closes: boolean): boolean {
  const { cards, outbox, targets } = env.store;
  const card = cards.get(messageId);
  if (!card?.story) return false;
  let { standing = [] } = card.story;
  const dealtWith: Target[] = [];
  for (const target of seqs.flatMap((seq) => targets.get(action.id, seq) ?? [])) {
    const after = standingAfter(target, card.about, standing);
    if (after) dealtWith.push(target);
    standing = after ?? standing;
  }
  const [first, another] = dealtWith;
  if (!first) return false;

  const { noun, object } = action.plan;
  const ofBulk = another ? count(dealtWith.length, noun ?? "target") : first.id;
  const inFull = dealtWith.every(({ state }) => state === "done");
  const story = withDeed({ ...card.story, standing }, action, noun ? ofBulk : object, inFull ? "" : " in part");
  const isSettled = closes && inFull;
  retell(env, messageId, card, isSettled ? { ...story, legend: [] } : story);
  if (isSettled) {
    cards.unfollow(messageId);
    outbox.withdrawReactions(messageId);
  }
  return true;
}

function tellAlerts(env: ReplyEnv, action: Planned): void {
  const { alerts, cards } = env.store;
  if (action.plan.clearance?.effect === "cosmetic") return;
  let edits = 0;
  for (const { messageId, reached, inPart, moreLocked } of alerts.noteAction(action.id, action.plan.servers)) {
    const card = cards.get(messageId);
    if (!card?.story) continue;
    const { headcount: before }: AlertStory = card.story;
    const headcount = before ? { ...before, locked: before.locked + moreLocked } : alerts.headcount(messageId);
    const story = { ...card.story, headcount };
    const object = card.about.user ?? `${number(reached)} of ${count(headcount.total, "account")}`;
    const shortfall = inPart === reached ? " in part" : `, ${number(inPart)} of them in part`;
    if (edits++ < MOST_EDITS)
      retell(env, messageId, card, withDeed(story, action, object, inPart > 0 ? shortfall : ""));
    else cards.save(messageId, { ...card, story });
  }
}

/** Call it in the transaction that ends the action. */
export function tellDeeds(env: ReplyEnv, action: Planned): void {
  let edits = 0;
  for (const { messageId, seqs, closes } of env.store.cards.following(action.id)) {
    if (edits < MOST_EDITS && tellReport(env, action, messageId, seqs, closes)) edits++;
  }
  tellAlerts(env, action);
}

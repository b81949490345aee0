import { KeyedQueue } from "../../concurrency/queues.js";
import { Refusal } from "../../language/refusal.js";
import type { Action } from "../../store/records.js";
import type { RoomEvent } from "../../store/room/inbox.js";
import { cancel, vote } from "../approve/approvals.js";
import type { ReceiveEnv } from "../env.js";
import { record } from "../reply/audit-trail.js";
import { DISTRUST, explain, failureDoc, STRANGER } from "../reply/failures.js";
import { announce } from "../reply/messages.js";
import { ARROWS, plainKey, react } from "../reply/taps.js";
import { isInterruption, type Work } from "../work-in-hand.js";
import { Throttle } from "./throttle.js";

type Reaction = Extract<RoomEvent, { type: "reaction" }>;

/** Turning a page asks the server, so it goes on after the event has been handled. */
export interface Paging {
  work: Work;
  turn(actionId: number, user: string, step: 1 | -1): Promise<void>;
}

const MEANINGS = new Map<string, "approve" | "cancel" | 1 | -1>([
  ...["✅", "✔", "☑", "👍"].map((key) => [key, "approve"] as const),
  ...["❌", "👎", "🚫"].map((key) => [key, "cancel"] as const),
  ["▶", 1],
  ["◀", -1],
]);

/** What a tap on one of the bot's messages does. */
export class Reactions {
  readonly #complaints = new Throttle(1, 60_000);
  readonly #pages = new KeyedQueue();

  constructor(
    private readonly env: ReceiveEnv,
    private readonly paging: Paging,
    private readonly strangers: Throttle,
  ) {}

  /** Returns the command to run, if the reaction is a shortcut for one. */
  handle(event: Reaction): { command: string; thread: string | undefined } | undefined {
    const { store, policy } = this.env;
    const messageId = store.outbox.idOf(event.target);
    if (messageId === undefined) return undefined;
    const key = plainKey(event.key);
    const command = policy.settings.approvals.byReaction ? store.shortcuts.find(messageId, key) : undefined;
    if (command) return { command, thread: store.cards.get(messageId)?.thread };
    const action = store.actions.byMessage(messageId);
    const meaning = MEANINGS.get(key);
    if (!action && typeof meaning === "string") this.#pointToPrompt(event, meaning);
    if (!action) return undefined;
    if (typeof meaning === "number" && action.page !== null) this.#turn(event, action, messageId, meaning);
    if (typeof meaning === "string" && action.plan) this.#decide(event, action, meaning);
    return undefined;
  }

  /** A call shows no plan, and 👍 on it may only mean "seen". Its reader must not believe that they have voted. */
  #pointToPrompt(event: Reaction, meaning: "approve" | "cancel"): void {
    const { store, policy } = this.env;
    const promptId = store.cards.messageOf(event.target);
    const action = promptId === undefined ? undefined : store.actions.byMessage(promptId);
    if (action?.state !== "pending" || !policy.isOperator(event.sender)) return;
    const instead = `${meaning === "approve" ? "approve" : "deny"} ${action.id}`;
    this.#complain(
      event,
      action,
      new Refusal(`That did not count: vote on the prompt of #${action.id} itself.`, instead),
    );
  }

  #decide(event: Reaction, action: Action, meaning: "approve" | "cancel"): void {
    const { env } = this;
    // A second approver who was a moment late needs no answer.
    if (meaning === "approve" && (action.startedAt !== null || action.state === "scheduled")) return;
    if (meaning === "cancel" && action.finishedAt !== null && action.startedAt === null) return;
    try {
      if (!env.policy.isOperator(event.sender)) throw new Refusal(STRANGER);
      if (event.distrust) throw new Refusal(DISTRUST[event.distrust]);
      if (meaning === "cancel") cancel(env, action, event.sender);
      else if (env.policy.settings.approvals.byReaction) vote(env, action, event.sender, event.eventId);
      else throw new Refusal("Reactions do not approve here.", `approve ${action.id}`);
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      record(env, action, "vote refused", { actor: event.sender, detail: { note: error.message } });
      this.#complain(event, action, error);
    }
  }

  #turn(event: Reaction, action: Action, messageId: number, step: 1 | -1): void {
    const { env } = this;
    if (!env.policy.isOperator(event.sender) || event.distrust) return;
    this.paging.work.spawn(`page ${event.eventId}`, async () => {
      try {
        await this.#pages.run(String(action.id), () => this.paging.turn(action.id, event.sender, step));
      } catch (error) {
        if (isInterruption(error)) throw error;
        this.#complain(event, action, error);
      }
      env.store.db.transaction(() => this.#resetArrow(event, messageId, step));
    });
  }

  /** With the reaction gone, the same arrow can be tapped again. A ◀️ is put back afresh, which sorts it after ▶️. */
  #resetArrow({ roomId, eventId }: Reaction, messageId: number, step: 1 | -1): void {
    const { outbox } = this.env.store;
    const lane = `arrows ${messageId}`;
    outbox.add(lane, { type: "redaction", roomId, eventId, reason: "Page turned" });
    if (step === 1) return;
    outbox.withdrawReactions(messageId, { key: ARROWS.previous, lane });
    react(this.env, messageId, [ARROWS.previous], lane);
  }

  #complain({ sender, eventId, target }: Reaction, action: Action, error: unknown): void {
    const { env } = this;
    const explanation = explain(env, action.id, error);
    const admitted = env.policy.isOperator(sender)
      ? this.#complaints.admits(`${sender} ${action.id} ${explanation.message}`, eventId, env.now())
      : this.strangers.admits(sender, eventId, env.now());
    const about = { eventId, replyTo: target, thread: action.thread ?? undefined };
    if (admitted) announce(env, failureDoc(explanation), { kind: "error", about, mentions: [sender] });
  }
}

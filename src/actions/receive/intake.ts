import { NotFound } from "../../commands/kit/selection/near-matches.js";
import type { Reading } from "../../commands/reading/interpret.js";
import { Refusal } from "../../language/refusal.js";
import { count } from "../../render/units.js";
import type { Action } from "../../store/records.js";
import type { MessageEvent, RoomEvent } from "../../store/room/inbox.js";
import { halt, withdraw } from "../approve/approvals.js";
import { MAX_DEATHS, SET_ASIDE } from "../crash-guard.js";
import type { ReceiveEnv } from "../env.js";
import { type Origin, openAction, type Request, readRequest, requestFor } from "../plan/request.js";
import { screenMessage } from "../plan/secret-screen.js";
import { DISTRUST, explain, failureDoc, STRANGER, withNextStep } from "../reply/failures.js";
import { drop, fail, finish } from "../reply/final-reply.js";
import { announce } from "../reply/messages.js";
import { isInterruption } from "../work-in-hand.js";
import { answerEdit, answerTypedVote, screenNotice } from "./near-commands.js";
import { type Paging, Reactions } from "./reactions.js";
import { repeatedBy } from "./repeated-tap.js";
import { repliedTo } from "./replied-to.js";
import { distrustSchedule, reconcile } from "./restore.js";
import { expireStale, isStale, reportStale, STOPPERS } from "./stale-commands.js";
import { Throttle } from "./throttle.js";

function originOf({ eventId, roomId, sender, thread }: MessageEvent): Origin {
  return { eventId, roomId, thread: thread ?? null, replyTo: eventId, requester: sender };
}

/** Turns the inbox's events into actions and votes. Each event is handled, and marked so, in one transaction. */
export class Intake {
  readonly #strangers = new Throttle(1, 10 * 60_000);
  readonly #commands: Throttle;
  readonly #reactions: Reactions;
  /** The database is a backup, and the events that waited at the start are not all handled. */
  #isBackup: boolean;

  constructor(
    private readonly env: ReceiveEnv,
    paging: Paging,
  ) {
    this.#isBackup = env.store.auditCheck.isBackup();
    this.#commands = new Throttle(env.policy.settings.limits.commandsPerMinute, 60_000);
    this.#reactions = new Reactions(env, paging, this.#strangers);
  }

  /** Handles the oldest waiting event; false if there is none. */
  takeOne(): boolean {
    const { inbox, db, attempts } = this.env.store;
    const [event] = inbox.waiting(1);
    if (!event) {
      if (this.#isBackup) db.transaction(() => distrustSchedule(this.env));
      this.#isBackup = false;
      reportStale(this.env);
      return false;
    }
    const work = `event ${event.eventId}`;
    const isDeadly = event.type === "message" && attempts.take(work) >= MAX_DEATHS;
    attempts.putDown(work, () => {
      try {
        db.transaction(() => (isDeadly ? this.#setAside(event) : this.#handle(event)));
      } catch (error) {
        if (isInterruption(error)) throw error;
        const doc = failureDoc(explain(this.env, 0, error));
        announce(this.env, doc, { kind: "error", about: { eventId: event.eventId } });
      }
      inbox.markHandled(event.eventId);
    });
    return true;
  }

  /** Ends what was left open and can no longer be taken up as it is. */
  lapse({ afterRestart }: { afterRestart: boolean }): void {
    const { env } = this;
    const { actions } = env.store;
    for (const action of actions.inState("pending")) {
      if (action.roomId !== env.room.roomId)
        drop(env, action, "expired", "Its prompt is in the former admin room. Send the command again.");
    }
    for (const action of afterRestart ? actions.inState("received") : []) {
      if (isStale(env, action, env.now() - action.createdAt)) expireStale(env, action);
    }
  }

  /** The message goes on record unread, as reading it may be what ended the bot. */
  #setAside(event: MessageEvent): void {
    const { env } = this;
    const refusal = new Refusal(SET_ASIDE);
    const unread = { text: "(not read)", holdsSecret: false, command: undefined, meant: undefined, refusal };
    const { id } = openAction(env, originOf(event), { body: "" }, unread, env.now());
    fail(env, id, { outcome: "failed", message: SET_ASIDE });
  }

  #handle(event: RoomEvent): void {
    switch (event.type) {
      case "message":
        return this.#message(event);
      case "reaction":
        return this.#reaction(event);
      case "notice":
        return screenNotice(this.env, event);
      case "edit":
        answerEdit(this.env, event);
        return this.#retraction(event);
      case "redaction":
        return this.#retraction(event);
      case "moved":
        return this.lapse({ afterRestart: false });
      case "restored":
        return reconcile(this.env, event, this.#isBackup);
    }
  }

  #reaction(event: Extract<RoomEvent, { type: "reaction" }>): void {
    const shortcut = this.#reactions.handle(event);
    if (!shortcut) return;
    const { eventId, roomId, target, sender } = event;
    const origin = { eventId, roomId, replyTo: target, thread: shortcut.thread ?? null, requester: sender };
    this.#receive(event, origin, requestFor(shortcut.command));
  }

  #message(event: MessageEvent): void {
    if (answerTypedVote(this.env, event)) return;
    const { body, html, replyTo, thread = null } = event;
    const message = repliedTo(this.env, event);
    const request = {
      body,
      html,
      isReply: replyTo !== undefined || thread !== null,
      repliesTo: message?.isText ? undefined : replyTo,
      repliedTo: message,
      answersBot: message !== undefined && message.rows !== "forgotten",
    };
    this.#receive(event, originOf(event), request);
  }

  #receive(event: RoomEvent, origin: Origin, request: Request): void {
    const { env } = this;
    const now = env.now();
    const reading = readRequest(env, request, now);
    if (!reading) return;
    const repeated = event.type === "reaction" ? repeatedBy(env, event.target, reading.text, event.sender) : undefined;
    if (repeated?.requester === event.sender) return;
    const sentAt = event.receivedAt - event.age;
    const action = openAction(env, { ...origin, awaitedSince: Math.round(sentAt) }, request, reading, now);
    if (event.type === "message") screenMessage(env, action, event, reading);
    if (!env.policy.isOperator(event.sender)) {
      const doc = this.#strangers.admits(event.sender, event.eventId, now)
        ? failureDoc({ message: STRANGER })
        : undefined;
      finish(env, action.id, { outcome: "refused", note: "not an operator", doc });
    } else if (isStale(env, action, now - sentAt)) expireStale(env, action);
    else {
      const refusal = this.#objection(event, reading, repeated);
      if (refusal) fail(env, action.id, withNextStep(explain(env, action.id, refusal), action));
    }
  }

  #objection(event: RoomEvent, reading: Reading, repeated: Action | undefined): Refusal | undefined {
    if (event.type === "message" && event.edited)
      return new Refusal("That command was edited, so it is not run. Send it again as a new message.");
    if (event.distrust) return new Refusal(DISTRUST[event.distrust]);
    const isWithinLimit = this.#commands.admits(event.sender, event.eventId, event.sentAt);
    if (!isWithinLimit && !STOPPERS.includes(reading.command?.name ?? "")) {
      const limit = count(this.env.policy.settings.limits.commandsPerMinute, "command");
      return new Refusal(`You are past the limit of ${limit} a minute. Wait, or give one command many targets.`);
    }
    if (repeated) {
      return new Refusal(
        `Not run again: #${repeated.id} of ${repeated.requester} is the same tap.`,
        repeated.state === "pending" ? "pending" : `job show ${repeated.id}`,
      );
    }
    // Finding the near matches takes the server, so that refusal is left to the next stage.
    return "refusal" in reading && !(reading.refusal instanceof NotFound) ? reading.refusal : undefined;
  }

  /** A command or a vote was edited or redacted. */
  #retraction({ type, target, sender }: Extract<RoomEvent, { type: "edit" | "redaction" }>): void {
    const { env } = this;
    const action = env.store.actions.byEvent(target);
    // Anyone can send an edit of someone else's message; clients ignore it, and so does this.
    if (type === "edit" && sender !== action?.requester) return;
    withdraw(env, target, sender);
    if (action)
      halt(env, action, sender, `Cancelled: the command was ${type === "edit" ? "edited" : "deleted"} by ${sender}.`);
  }
}

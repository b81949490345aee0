import { Client, type Json, type Session } from "./client.js";
import { isFinal, type Reply, readReply, replaces } from "./reply.js";
import { type EventLog, type RoomEvent, Timeline } from "./timeline.js";
import { PATIENCE_MS } from "./until.js";

/** A message of the bot, or the event ID of a command. */
type Subject = Reply | string;

/** A person in one room with the bot. Every wait also finds what arrived before it began. */
export class Operator extends Client {
  /** How long each wait lasts. */
  timeoutMs = PATIENCE_MS;
  private following: Timeline | undefined;
  private readonly elsewhere: Operator[] = [];

  constructor(
    session: Session,
    readonly roomId: string,
    /** Gives what a timeout's error should add, such as the bot's last log lines. */
    private readonly diagnosis: () => string = () => "",
  ) {
    super(session);
  }

  /** Followed from first use, so that an idle operator costs the server nothing. */
  get timeline(): EventLog {
    this.following ??= new Timeline(this, this.roomId);
    return this.following;
  }

  /** The same person in another room. */
  in(roomId: string): Operator {
    const operator = new Operator(this, roomId, this.diagnosis);
    this.elsewhere.push(operator);
    return operator;
  }

  /** Sends text, or content as it is, and returns the event ID. */
  say(message: string | object): Promise<string> {
    return this.send(this.roomId, message);
  }

  /** Returns the reaction's event ID. */
  reactTo(subject: Subject, key: string): Promise<string> {
    return this.react(this.roomId, typeof subject === "string" ? subject : subject.eventId, key);
  }

  /** Sends a command and waits for its first prompt or final reply. */
  async ask(message: string | object): Promise<Reply> {
    return this.answer(await this.say(message));
  }

  /** Uploads a file, and asks in a reply to it. */
  async askWithFile(body: string, name: string, data: string | Uint8Array, mimeType?: string): Promise<Reply> {
    const file = await this.sendFile(this.roomId, name, data, mimeType);
    return this.ask({ msgtype: "m.text", body, "m.relates_to": { "m.in_reply_to": { event_id: file } } });
  }

  /** Waits for the first prompt or final reply to a command already sent. */
  answer(commandId: string): Promise<Reply> {
    const matches = (reply: Reply) => reply.command === commandId && reply.kind !== "progress";
    return this.waitFor(matches, `an answer to ${commandId}`);
  }

  /** Reacts ✅ and waits for the final reply. */
  approve(prompt: Reply): Promise<Reply> {
    return this.vote(prompt, "✅");
  }

  /** Reacts ❌ and waits for the final reply. */
  deny(prompt: Reply): Promise<Reply> {
    return this.vote(prompt, "❌");
  }

  /** Asks, insists on a prompt, and approves it. */
  async confirm(message: string | object): Promise<{ prompt: Reply; done: Reply }> {
    const prompt = await this.ask(message);
    return { prompt, done: await this.approve(prompt) };
  }

  /** Waits for the `result` or `error` that ends the subject. */
  final(subject: Subject): Promise<Reply> {
    const { command, action } = typeof subject === "string" ? { command: subject, action: null } : subject;
    const ends = (reply: Reply) => reply.command === command && (action === null || reply.action === action);
    const matches = (reply: Reply) => isFinal(reply) && ends(reply);
    return this.waitFor(matches, `the final reply to ${action === null ? command : `#${action}`}`);
  }

  /** The bot's messages seen so far, without edits: all of them, or those that answer one command. */
  replies(commandId?: string): Reply[] {
    const all = this.timeline.events.flatMap((event) => (replaces(event) ? [] : (this.read(event) ?? [])));
    return commandId === undefined ? all : all.filter((reply) => reply.command === commandId);
  }

  /** Waits for an edit of the message that matches. */
  edited(original: Reply, matches: (edit: Reply) => unknown = () => true): Promise<Reply> {
    const isEdit = (event: RoomEvent) => replaces(event) === original.eventId;
    return this.waitForReply(isEdit, matches, `an edit of "${original.body}" where ${matches}`);
  }

  /** Waits for a message of the bot, not an edit, that matches. */
  waitFor(matches: (reply: Reply) => unknown, what = `a reply where ${matches}`): Promise<Reply> {
    return this.waitForReply((event) => !replaces(event), matches, what);
  }

  /** Waits for any event that matches, such as a reaction or a redaction. */
  async waitForEvent(matches: (event: RoomEvent) => unknown, what = `an event where ${matches}`): Promise<RoomEvent> {
    const event = await this.timeline.first(matches, this.timeoutMs);
    if (event) return event;
    const { events, failure } = this.timeline;
    const recent = events.slice(-8).map((e) => `  ${e.sender}: ${e.content.body ?? JSON.stringify(e.content)}`);
    const parts = [
      `${this.userId} waited ${this.timeoutMs / 1000} s for ${what}.`,
      failure && `Sync is failing: ${failure}`,
      `The room's last events:\n${recent.map((line) => line.slice(0, 600)).join("\n")}`,
      this.diagnosis(),
    ];
    throw new Error(parts.filter(Boolean).join("\n"));
  }

  /** Waits until `replies` holds all that the server has now. */
  async catchUp(): Promise<void> {
    const marker = await this.send(this.roomId, {}, "app.matrix-steward.test.marker");
    await this.waitForEvent((event) => event.event_id === marker, "its own event");
  }

  close(): void {
    this.following?.close();
    for (const operator of this.elsewhere) operator.close();
  }

  /** The event as a message of the bot, if it is one. */
  read(event: RoomEvent): Reply | undefined {
    return readReply(event, (content: Json) => this.download(content.url));
  }

  private async vote(prompt: Reply, key: string): Promise<Reply> {
    if (prompt.kind !== "prompt") throw new Error(`Expected a prompt, but got this ${prompt.kind}:\n${prompt.body}`);
    await this.reactTo(prompt, key);
    return this.final(prompt);
  }

  private async waitForReply(among: (event: RoomEvent) => boolean, matches: (reply: Reply) => unknown, what: string) {
    const event = await this.waitForEvent((candidate) => {
      const reply = among(candidate) && this.read(candidate);
      return reply && matches(reply);
    }, what);
    return this.read(event) as Reply;
  }
}

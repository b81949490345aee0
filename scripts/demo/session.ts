import { readFile } from "node:fs/promises";
import { basename, resolve } from "node:path";
import type { Operator } from "../../test/support/operator.js";
import { isFinal } from "../../test/support/reply.js";
import type { World } from "../../test/support/world.js";
import { localpart } from "./transcript.js";

const SHORTCUTS = new Map(Object.entries({ y: "✅", yes: "✅", n: "❌", no: "❌", ">": "▶️", "<": "◀️" }));

export const HELP = `  y, n                 react ✅ or ❌ to the latest prompt
  >, <                 react ▶️ or ◀️ to the latest list
  EMOJI                react with any other
  /as NAME             become alice (admin), mod (moderator) or viewer
  /file PATH COMMAND   upload a file, and send the command as a reply to it
  /help, /quit         Ctrl-C also stops everything. End a line with \\ to add another.`;

/** Turns what is typed into what the current operator does. */
export class Session {
  speaker: Operator;
  /** The event ID of each reaction made here, by sender, message and key. */
  private readonly reactions = new Map<string, string>();

  constructor(
    private readonly world: World,
    private readonly print: (text: string) => void,
  ) {
    this.speaker = world.alice;
  }

  async act(typed: string): Promise<unknown> {
    const key = SHORTCUTS.get(typed.toLowerCase()) ?? (/^\p{Extended_Pictographic}\S*$/u.test(typed) && typed);
    if (key) return this.react(key);
    const [, verb, argument = "", rest = ""] = /^\/(\S*)\s*(\S*)\s*(.*)$/s.exec(typed) ?? [];
    if (verb === "as") return this.become(argument);
    if (verb === "file" && rest) return this.sendWithFile(argument, rest);
    if (verb !== undefined) return this.print(HELP);
    if (!/^!admin\b/i.test(typed)) this.print("(The bot answers only what starts with !admin.)");
    return this.speaker.say(typed);
  }

  private become(name: string): void {
    const { alice, mod, viewer } = this.world;
    const operator = [alice, mod, viewer].find(({ userId }) => localpart(userId) === name);
    if (!operator) throw new Error("The operators are alice, mod and viewer.");
    this.speaker = operator;
  }

  private async sendWithFile(file: string, body: string): Promise<void> {
    const bytes = await readFile(resolve(process.env.INIT_CWD ?? ".", file));
    const upload = await this.speaker.sendFile(this.world.roomId, basename(file), bytes);
    await this.speaker.say({ msgtype: "m.text", body, "m.relates_to": { "m.in_reply_to": { event_id: upload } } });
  }

  /** A second tap takes the reaction back, as in any client. */
  private async react(key: string): Promise<void> {
    const target = this.targetOf(key);
    if (!target) throw new Error(`Nothing is waiting for ${key}.`);
    const slot = `${this.speaker.userId} ${target} ${key}`;
    const earlier = this.reactions.get(slot);
    const isRedacted = this.world.alice.timeline.events.some(
      ({ content, redacts }) => earlier && (content.redacts ?? redacts) === earlier,
    );
    this.reactions.delete(slot);
    if (earlier && !isRedacted) await this.speaker.redact(this.world.roomId, earlier);
    else this.reactions.set(slot, await this.speaker.reactTo(target, key));
  }

  /** The latest open prompt for a vote; otherwise the latest message on which the bot offers this reaction. */
  private targetOf(key: string): string | undefined {
    const { alice, botId } = this.world;
    const replies = alice.replies();
    const ended = new Set(replies.filter(isFinal).map(({ action }) => action));
    const open = replies.findLast(({ kind, action }) => kind === "prompt" && !ended.has(action));
    if (key === "✅" || key === "❌") return open?.eventId;
    const bare = (emoji = "") => emoji.replaceAll("\ufe0f", "");
    const offers = alice.timeline.events.filter(({ sender }) => sender === botId).map((e) => e.content["m.relates_to"]);
    return offers.findLast((relation) => bare(relation?.key) === bare(key))?.event_id ?? open?.eventId;
  }
}

import { writeFile } from "node:fs/promises";
import { basename, join } from "node:path";
import { clearLine, cursorTo, type Interface } from "node:readline";
import { type Reply, replaces } from "../../test/support/reply.js";
import type { RoomEvent } from "../../test/support/timeline.js";
import type { World } from "../../test/support/world.js";
import { speech } from "./transcript.js";

const PREVIEW_LINES = 6;

/** Shows the admin room above the line being typed. */
export class Screen {
  /** The text last shown for each message. */
  private readonly shown = new Map<string, string>();
  private queue = Promise.resolve();

  constructor(
    private readonly world: World,
    private readonly input: Interface,
  ) {}

  print(text: string): void {
    clearLine(process.stdout, 0);
    cursorTo(process.stdout, 0);
    console.log(text);
    this.input.prompt(true);
  }

  /** Events are printed in order, although an attachment takes a moment to download. */
  show(event: RoomEvent): void {
    this.queue = this.queue
      .then(() => this.describe(event))
      .then((text) => (text ? this.print(speech(event.sender, text)) : undefined))
      .catch((error) => this.print(`${error}`));
  }

  private async describe(event: RoomEvent): Promise<string | undefined> {
    // Only the device that sent an event is told its transaction ID, and alice's terminal shows what she typed.
    if (event.type !== "m.room.message" || event.unsigned?.transaction_id) return undefined;
    const reply = this.world.alice.read(event);
    if (!reply) return event.content.body;
    const before = this.shown.get(reply.eventId)?.split("\n") ?? [];
    this.shown.set(reply.eventId, reply.body);
    if (reply.content.msgtype === "m.file") return this.attachment(reply);
    if (reply.content.msgtype === "m.image") return this.attachment(reply, 0);
    if (!replaces(event)) return reply.body;
    const changed = reply.body.split("\n").filter((line) => !before.includes(line));
    return changed.length > 0 ? `(edited) ${changed.join("\n")}` : undefined;
  }

  private async attachment(reply: Reply, lines = PREVIEW_LINES): Promise<string> {
    const { name, bytes, text } = await reply.file();
    const saved = join(this.world.bot.folder, basename(name));
    await writeFile(saved, bytes);
    const preview = text.split(/\r?\n/, lines).map((line) => `│ ${line.slice(0, process.stdout.columns - 12)}`);
    return [reply.body, `📎 ${saved}`, ...preview].join("\n");
  }
}

import { type NioOperator, withNio } from "../../test/support/nio.js";
import { isFinal, type Reply, replaces } from "../../test/support/reply.js";
import { until } from "../../test/support/until.js";
import { startWorld } from "../../test/support/world.js";
import { insist, median, memoryOf, row } from "./figures.js";

const EARLY = 3_000;
const LATE = 10_000;
const BATCH = 25;
/** Clients start a new key after this many messages. */
const PER_KEY = 100;
/** The collector makes single readings wander, so a figure is the median of those over this many commands. */
const WINDOW = 500;

const READS = [
  "user show steward",
  "user list",
  "room list",
  "device list bob",
  "token list",
  "audit list",
  "pending",
  "help lock",
];
const SLIP = "usr shwo bob";

/** Mostly reads. Each batch also has a card with its taps, a change and a slip of the finger. */
function batch(index: number): string[] {
  const others = ["user show bob", index % 2 ? "user demote carol" : "user promote carol", SLIP];
  const reads = Array.from({ length: BATCH - others.length }, (_, i) => READS[(index + i) % READS.length]);
  return [...others, ...reads].map((command) => `!admin ${command}`);
}

/** Approves every prompt, and keeps the final replies by command. The operator's own waits search all history. */
function attend(operator: NioOperator): Map<string | null, Reply> {
  const finals = new Map<string | null, Reply>();
  operator.timeline.on("event", (event) => {
    const reply = replaces(event) ? undefined : operator.read(event);
    if (reply?.kind === "prompt") void operator.reactTo(reply, "✅");
    if (reply && isFinal(reply)) finals.set(reply.command, reply);
  });
  return finals;
}

/** The bot's resident memory after each key's worth of commands, by how many it has answered. */
async function readings(operator: NioOperator, pid: number | undefined): Promise<Map<number, number>> {
  const finals = attend(operator);
  const memory = new Map<number, number>();
  for (let done = 0; done < LATE; done += BATCH) {
    const commands = batch(done / BATCH);
    const sent = await operator.sayAll(commands, { newKey: done % PER_KEY === 0 });
    await until("a batch to be answered", () => sent.every((id) => finals.has(id)));
    for (const [i, id] of sent.entries()) {
      const reply = finals.get(id);
      insist(reply?.kind === "result" || commands[i]?.endsWith(SLIP), `${commands[i]} failed: ${reply?.body}`);
    }
    if ((done + BATCH) % PER_KEY === 0) memory.set(done + BATCH, await memoryOf(pid));
  }
  return memory;
}

function report(idle: number, memory: Map<number, number>): void {
  const after = (commands: number): number =>
    median([...memory].filter(([done]) => done > commands - WINDOW && done <= commands).map(([, mb]) => mb));
  const [early, late] = [after(EARLY), after(LATE)];
  row("Memory after 3,000 encrypted commands", `${early} MB`, `idle: ${idle} MB`, "", ["≤ 160 MB", early <= 160]);
  const growth = late / early;
  row("Memory after 10,000", `${late} MB`, `after 3,000: ${early} MB`, `${growth.toFixed(2)}×`, [
    "level: ≤ 1.05×",
    growth <= 1.05,
  ]);
  const thousands = Array.from({ length: LATE / 1_000 }, (_, i) => after((i + 1) * 1_000));
  row("Memory after each 1,000", `${thousands.join(", ")} MB`, `highest reading: ${Math.max(...memory.values())} MB`);
}

export async function memory(): Promise<void> {
  const config = { limits: { commandsPerMinute: LATE } };
  const world = await startWorld({ operators: { alice: "admin" }, encrypted: true, config });
  const alice = await withNio(world.alice);
  try {
    await world.synapse.register("bob");
    await world.synapse.register("carol");
    const idle = await memoryOf(world.bot.pid);
    report(idle, await readings(alice, world.bot.pid));
  } finally {
    alice.close();
    await world.stop();
  }
}

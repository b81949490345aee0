import { setTimeout as sleep } from "node:timers/promises";
import { withNio } from "../../test/support/nio.js";
import type { Operator } from "../../test/support/operator.js";
import { until } from "../../test/support/until.js";
import { startWorld, type World } from "../../test/support/world.js";
import { cardCalls } from "./card-calls.js";
import { compare, insist, median, row, spread, timed } from "./figures.js";
import { SYNADM_VERSION, startMinimalBot, synadmFor } from "./rivals.js";

const SAMPLES = 200;
/** For what takes longer to prepare or to run. */
const FEWER_SAMPLES = 60;
const STARTS = 11;
const WARM_UP = 5;
const QUIET_MS = 120;

const SAME_CALLS = "minimal bot, the same calls";
const ONE_CALL = "minimal bot, one call";

type Contender = () => Promise<number>;

/** Takes turns between the contenders, so that a drift in the machine's speed hits them alike. */
async function sideBySide(samples: number, ...contenders: Contender[]): Promise<number[][]> {
  const times = contenders.map((): number[] => []);
  for (let round = -WARM_UP; round < samples; round++) {
    const order = [...contenders.entries()];
    for (const [i, contender] of round % 2 ? order.reverse() : order) {
      const ms = await contender();
      if (round >= 0) times[i]?.push(ms);
    }
  }
  return times;
}

/** Lets the taps and edits that follow a reply arrive, so that they slow nobody's next sample. */
async function quiet({ timeline }: Operator): Promise<void> {
  for (let seen = -1; seen < timeline.events.length; await sleep(QUIET_MS)) seen = timeline.events.length;
}

async function timeAnswer(operator: Operator, send: () => Promise<string>): Promise<number> {
  const ms = await timed(async () => {
    const { kind, body } = await operator.answer(await send());
    insist(kind === "result" && !body.includes("No answer"), `user show failed: ${body}`);
  });
  await quiet(operator);
  return ms;
}

function asking(operator: Operator, command: string): Contender {
  return () => timeAnswer(operator, () => operator.say(`!admin ${command}`));
}

async function insistOnSameCalls({ bot }: World<"alice">, userId: string): Promise<void> {
  const { stdout } = await bot.cli(["audit", "export"]);
  const lastCard = stdout.split("\n").findLast((line) => line.includes("joined_rooms")) ?? "";
  const ours = [...lastCard.matchAll(/GET (\/[^ ?]+)/g)].map(([, path = ""]) => decodeURIComponent(path));
  const theirs = cardCalls(userId).map(({ path }) => decodeURIComponent(path));
  insist(`${ours.sort()}` === `${theirs.sort()}`, `the minimal bot's calls are not Steward's: ${ours.join(" ")}`);
}

let victims = 0;

function deactivating({ synapse }: World<"alice">, operator: Operator): Contender {
  return async () => {
    const { userId } = await synapse.register(`victim${victims++}`);
    const prompt = await operator.ask(`!admin deactivate ${userId}`);
    await quiet(operator);
    const ms = await timed(async () => insist((await operator.approve(prompt)).kind === "result", "deactivate failed"));
    insist((await synapse.user(userId)).deactivated, "an account was not deactivated");
    await quiet(operator);
    return ms;
  };
}

async function inClearRoom(world: World<"alice">, minimal: Operator, userId: string): Promise<void> {
  const show = asking(world.alice, `user show ${userId}`);
  const commands = [`user card ${userId}`, `user card ${userId} --mentions`, `user show ${userId}`];
  const rivals = commands.map((command) => asking(minimal, command));
  const [ours = [], same = [], mentioning = [], one = []] = await sideBySide(SAMPLES, show, ...rivals);
  await insistOnSameCalls(world, userId);
  compare("`user show`, clear room", ours, SAME_CALLS, same, { atMost: 1.05 });
  compare("`user show`, clear room", ours, `${SAME_CALLS}, with \`m.mentions\``, mentioning);
  compare("`user show`, clear room", ours, ONE_CALL, one, { atMost: 1.3 });

  const synadm = await synadmFor(world.synapse);
  const details: Contender = () =>
    timed(async () => insist((await synadm("user", "details", userId)).includes("creation_ts"), "synadm failed"));
  const [again = [], cli = []] = await sideBySide(FEWER_SAMPLES / 4, show, details);
  compare("`user show`, clear room", again, `synadm ${SYNADM_VERSION}`, cli, { faster: 2 });

  const approvers = [deactivating(world, world.alice), deactivating(world, minimal)];
  const [approved = [], bare = []] = await sideBySide(FEWER_SAMPLES, ...approvers);
  compare("✅ → result, `deactivate`, read back", approved, SAME_CALLS, bare, { atMost: 1.15 });
}

async function timeStarts({ bot }: World<"alice">): Promise<void> {
  const starts: number[] = [];
  for (let i = 0; i < STARTS; i++) {
    await bot.stop();
    const run = await bot.launch();
    const began = Date.now();
    await until("the bot to be ready", () => run.stdout.includes('"msg":"ready"'));
    const ready = bot.logEntries().findLast((entry) => entry.msg === "ready");
    starts.push(Date.parse(ready.time) - began);
  }
  row("Start → ready, encrypted", spread(starts), "", "", ["≤ 1.5 s", median(starts) <= 1500]);
}

async function inEncryptedRoom(world: World<"alice">, minimal: Operator, userId: string): Promise<void> {
  const alice = await withNio(world.alice);
  try {
    const show: Contender = async () => {
      const { content, shareKey } = await alice.seal(`!admin user show ${userId}`);
      await shareKey();
      await quiet(alice);
      return timeAnswer(alice, () => alice.sendRaw(content, "m.room.encrypted"));
    };
    const [ours = [], same = []] = await sideBySide(SAMPLES, show, asking(minimal, `user card ${userId}`));
    compare("`user show`, encrypted room", ours, `${SAME_CALLS}, clear`, same, { atMost: 1.15 });
    await timeStarts(world);
  } finally {
    alice.close();
  }
}

export async function latency(): Promise<void> {
  for (const encrypted of [false, true]) {
    const world = await startWorld({ operators: { alice: "admin" }, encrypted });
    const minimal = await startMinimalBot(world.synapse);
    try {
      const bob = await world.synapse.register("bob");
      await bob.createRoom();
      await (encrypted ? inEncryptedRoom : inClearRoom)(world, minimal.operator, bob.userId);
    } finally {
      await minimal.stop();
      await world.stop();
    }
  }
}

import { setTimeout as sleep } from "node:timers/promises";
import { withNio } from "../../test/support/nio.js";
import type { Operator } from "../../test/support/operator.js";
import { until } from "../../test/support/until.js";
import { startWorld, type World } from "../../test/support/world.js";
import { compare, insist, median, memoryOf, row, spread, timed } from "./figures.js";
import { SYNADM_VERSION, startMinimalBot, synadmFor } from "./rivals.js";

const SAMPLES = 60;
const WARM_UP = 5;
/** Lets the server finish with one sample before the next begins. */
const REST_MS = 150;

/** Takes turns between the contenders, so that a drift in the machine's speed hits them alike. */
async function sideBySide(...contenders: (() => Promise<number>)[]): Promise<number[][]> {
  const times = contenders.map((): number[] => []);
  for (let round = -WARM_UP; round < SAMPLES; round++) {
    const order = [...contenders.entries()];
    for (const [i, contender] of round % 2 ? order.reverse() : order) {
      const ms = await contender();
      if (round >= 0) times[i]?.push(ms);
      await sleep(REST_MS);
    }
  }
  return times;
}

async function answered(operator: Operator, send: () => Promise<string>): Promise<void> {
  insist((await operator.answer(await send())).kind === "result", "user show failed");
}

const show = (operator: Operator) => (): Promise<number> =>
  timed(() => answered(operator, () => operator.say(`!admin user show ${operator.userId}`)));

let victims = 0;
const deactivate =
  ({ synapse }: World<"alice">, operator: Operator) =>
  async (): Promise<number> => {
    const { userId } = await synapse.register(`victim${victims++}`);
    const prompt = await operator.ask(`!admin deactivate ${userId}`);
    await sleep(400);
    const ms = await timed(() => operator.approve(prompt));
    insist((await synapse.user(userId)).deactivated, "an account was not deactivated");
    await sleep(REST_MS);
    return ms;
  };

async function inClearRoom(world: World<"alice">, minimal: Operator): Promise<void> {
  const synadm = await synadmFor(world.synapse);
  const details = (): Promise<number> =>
    timed(async () =>
      insist((await synadm("user", "details", world.alice.userId)).includes("creation_ts"), "synadm failed"),
    );
  const [ours = [], theirs = [], cli = []] = await sideBySide(show(world.alice), show(minimal), details);
  compare("`user show`, clear room", ours, "minimal bot", theirs, { atMost: 1.15 });
  compare("`user show`, clear room", ours, `synadm ${SYNADM_VERSION}`, cli, { faster: 2 });
  const [approved = [], bare = []] = await sideBySide(deactivate(world, world.alice), deactivate(world, minimal));
  compare("✅ → result, `deactivate`", approved, "minimal bot", bare, { atMost: 1.25 });
}

async function inEncryptedRoom({ alice: account, bot }: World<"alice">, minimal: Operator): Promise<void> {
  const alice = await withNio(account);
  try {
    const sealedShow = async (): Promise<number> => {
      const { content, shareKey } = await alice.seal(`!admin user show ${alice.userId}`);
      await shareKey();
      await sleep(REST_MS);
      return timed(() => answered(alice, () => alice.sendRaw(content, "m.room.encrypted")));
    };
    const [ours = [], theirs = []] = await sideBySide(sealedShow, show(minimal));
    compare("`user show`, encrypted room", ours, "minimal bot, clear", theirs, { atMost: 1.3 });

    const starts: number[] = [];
    for (let i = 0; i < 15; i++) {
      await bot.stop();
      const began = Date.now();
      const { pid } = await bot.launch();
      const ready = await until("the bot to be ready", () =>
        bot.logEntries().find((entry) => entry.msg === "ready" && entry.pid === pid),
      );
      starts.push(Date.parse(ready.time) - began);
    }
    row("Start → ready, encrypted", spread(starts), "", "", ["≤ 1.5 s", median(starts) <= 1500]);
    for (let i = 0; i < 20; i++) await sealedShow();
    await sleep(30_000);
    const mb = await memoryOf(bot.pid);
    row("Idle memory, encrypted", `${mb} MB`, "", "", ["≤ 130 MB", mb <= 130]);
  } finally {
    alice.close();
  }
}

export async function latency(): Promise<void> {
  for (const encrypted of [false, true]) {
    const world = await startWorld({ operators: { alice: "admin" }, encrypted });
    const minimal = await startMinimalBot(world.synapse);
    try {
      await (encrypted ? inEncryptedRoom : inClearRoom)(world, minimal.operator);
    } finally {
      await minimal.stop();
      await world.stop();
    }
  }
}

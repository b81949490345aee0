import { appendFileSync, rmSync, statSync, truncateSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { lastLines } from "../../test/support/child.js";
import { until } from "../../test/support/until.js";
import type { Arena } from "./arena.js";
import { MOST_ROOM_BYTES, stopWithoutLog, suffer } from "./disk.js";
import { mountSmallDisk } from "./mounts.js";
import { amidTraffic } from "./traffic.js";

const CHUNK = Buffer.alloc(1 << 20);
const STAY_MS = 1_500;

const ballastOf = ({ world }: Arena): string => join(world.bot.dataDir, "ballast");
const makeRoom = (arena: Arena): void => rmSync(ballastOf(arena), { force: true });

/** Writes until the kernel says ENOSPC, and then frees `room` bytes. */
function fill(arena: Arena, room: number): void {
  const file = ballastOf(arena);
  try {
    for (;;) appendFileSync(file, CHUNK);
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== "ENOSPC") throw error;
  }
  truncateSync(file, statSync(file).size - room);
}

/** The bot must either wait for room, or exit and name the disk as the cause. It runs when this ends. */
async function startOnFullDisk(arena: Arena, after: string): Promise<void> {
  const { bot } = arena.world;
  fill(arena, 0);
  const run = await bot.launch();
  await until("the bot to meet the full disk", () => !run.running || /SQLITE_|ENOSPC|"msg":"ready"/.test(run.output));
  await sleep(STAY_MS);
  makeRoom(arena);
  arena.count(`ENOSPC at a start, after ${after}`);
  if (run.running) return void arena.remarks.push("starts on a full disk that waited");
  const { code, stderr, output } = await run.exited;
  if (code !== 1 || !/disk/.test(stderr) || /^\s+at /m.test(stderr)) {
    throw new Error(`On a full disk the bot ended with ${code}:\n${lastLines(output)}`);
  }
  arena.remarks.push("starts on a full disk that exited and said why");
  await bot.start();
}

/** The disk of the data folder fills up `times` times amid traffic. Every other time, the bot is killed on it. */
export async function fullDisk(arena: Arena, times: number): Promise<void> {
  const { bot } = arena.world;
  const dice = arena.dice("enospc");
  await bot.stop();
  const unmount = await mountSmallDisk(bot.dataDir, "64m");
  try {
    await amidTraffic(arena, async () => {
      await stopWithoutLog(arena);
      await startOnFullDisk(arena, "a clean stop");
      for (let done = 0; done < times; done++) {
        await suffer(arena, "ENOSPC", async () => fill(arena, dice.below(MOST_ROOM_BYTES)));
        if (done % 2 === 0) await arena.kill().then(() => startOnFullDisk(arena, "kill -9"));
        else makeRoom(arena);
      }
    });
  } finally {
    await bot.stop();
    await unmount();
  }
  await bot.start();
}

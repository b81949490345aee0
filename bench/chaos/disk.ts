import { statSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { Database } from "../../src/store/database.js";
import { DATABASE_FILE } from "../../src/store/store.js";
import { mustRun } from "../../test/support/child.js";
import { until } from "../../test/support/until.js";
import { type Arena, pass } from "./arena.js";
import { RECIPES } from "./orders.js";
import { amidTraffic } from "./traffic.js";
import { isChange } from "./traps.js";
import { approve } from "./votes.js";

/** Long enough for the bot to try again. */
const OUTAGE_MS = 1_500;
export const MOST_ROOM_BYTES = 600_000;

/**
 * Makes every write of the bot's past this offset in any file fail. Only the soft limit is set, so it needs no
 * privilege and can be lifted. Node ignores SIGXFSZ, and the bot's output is a pipe, which the limit does not touch.
 */
async function limitFiles({ world }: Arena, bytes: number | "unlimited"): Promise<void> {
  await mustRun("prlimit", ["--pid", String(world.bot.pid), `--fsize=${bytes}:`]);
}

/** Waits for the bot to meet the fault that `cause` brings about, and leaves it so for a while. */
export async function suffer(arena: Arena, fault: string, cause: () => Promise<unknown>): Promise<void> {
  const { bot } = arena.world;
  const from = bot.logs().length;
  await cause();
  await until("the bot to meet the failing disk", () =>
    /SQLITE_(IOERR|FULL)|EFBIG|ENOSPC/.test(bot.logs().slice(from)),
  );
  await sleep(OUTAGE_MS);
  arena.count(fault);
}

/** A long write-ahead log would be overwritten from its start, and not grow. Closing the database removes it. */
export async function stopWithoutLog({ world: { bot } }: Arena): Promise<void> {
  await bot.stop();
  new Database(join(bot.dataDir, DATABASE_FILE)).close();
}

/** The write-ahead log can grow by `room` bytes, so some transaction is cut off part-way. */
async function fillUp(arena: Arena, room: number): Promise<void> {
  const { bot } = arena.world;
  await stopWithoutLog(arena);
  await bot.start();
  const { size } = statSync(join(bot.dataDir, `${DATABASE_FILE}-wal`));
  await suffer(arena, "disk full", () => limitFiles(arena, size + room));
}

/** No write succeeds from the moment that a change is with the server. */
async function freezeMidCall(arena: Arena): Promise<void> {
  await suffer(arena, "disk read-only, from the middle of a change", async () => {
    arena.tamper = (call) => {
      if (!isChange(call)) return undefined;
      arena.tamper = undefined;
      return (exchange) => limitFiles(arena, 0).then(() => pass(exchange));
    };
  });
}

/** A plan is approved while nothing can be written, and must not run until something can. */
async function approveWhileFrozen(arena: Arena): Promise<void> {
  const issued = await arena.send(RECIPES.deactivate);
  const prompt = await arena.alice.answer(issued.eventId);
  await suffer(arena, "disk read-only, then ✅", () => limitFiles(arena, 0).then(() => approve(arena, issued, prompt)));
  issued.notBefore = Date.now();
  await limitFiles(arena, "unlimited");
  await arena.alice.final(prompt);
}

/** The disk fails `times` times amid traffic. The bot must go on by itself, unless it is killed before the disk is back. */
export async function failingDisk(arena: Arena, times: number): Promise<void> {
  await approveWhileFrozen(arena);
  const dice = arena.dice("disk");
  await amidTraffic(arena, async () => {
    for (let done = 0; done < times; done++) {
      await (done % 2 === 0 ? fillUp(arena, dice.below(MOST_ROOM_BYTES)) : freezeMidCall(arena));
      if (done % 5 === 4) await arena.kill().then(() => arena.world.bot.start());
      else await limitFiles(arena, "unlimited");
    }
  });
}

import { randomUUID } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import { login, path } from "../../test/support/client.js";
import { faults } from "../../test/support/proxy.js";
import { until } from "../../test/support/until.js";
import type { Arena } from "./arena.js";
import { slowLock } from "./orders.js";
import { awaitReports, fileReport } from "./reports.js";
import { amidRoutines } from "./routines.js";
import { Bait } from "./traffic.js";
import { ANY_BAIT, everyPoint, firstPoints, NEW_DEVICE, type Point, spring } from "./traps.js";
import { approve } from "./votes.js";

/** How long a ready bot may go without making the call that a trap waits for. */
const TRAP_PATIENCE_MS = 25_000;
const LONGEST_DELAY_MS = 1_000;
const KILLS_TO_A_REPORT = 15;
/** How many sync answers the bot loses in one life. */
const LOST_SYNCS = [0, 0, 0, 0, 1, 2];

interface Life {
  /** From 0 to 1. It sets the delay, or the calls that are spared. */
  luck?: number;
  lostSyncs?: number;
  /** Keeps commands coming until the signal. The bot is killed if it gives up. */
  lure?(killed: AbortSignal): Promise<void>;
}

/** Resolves, with its name, when the trap has sprung. */
function arm(arena: Arena, point: Point, { luck = 0, lostSyncs = 0 }: Life): Promise<string> {
  let seen = 0;
  let lost = 0;
  return new Promise((resolve) => {
    arena.tamper = (call) => {
      if (typeof point !== "string" && point.matches(call) && seen++ === Math.floor(luck * (point.spare + 1))) {
        return spring(point.moment, () => resolve(`${point.moment} ${point.what}`));
      }
      const isPoll = call.url.includes("/sync?") && !call.url.includes("timeout=0");
      if (!isPoll || lost++ >= lostSyncs) return undefined;
      arena.count("client API: a sync's answer lost");
      return faults.afterActing(faults.badGateway());
    };
  });
}

/** Starts the bot, and kills it at the point. */
export async function startAndKill(arena: Arena, point: Point, life: Life = {}): Promise<void> {
  const { luck = 0, lure } = life;
  const sprung = arm(arena, point, life);
  const run = await arena.world.bot.launch();
  const isReady = (): boolean => run.stdout.includes('"msg":"ready"');
  const ready = until("the bot to be ready", () => isReady() || !run.running, arena.setting.patienceMs);
  const delayMs = typeof point === "string" ? luck * LONGEST_DELAY_MS : TRAP_PATIENCE_MS;
  const unsprung = typeof point === "string" ? `at a random time while ${point}` : "when its point was not reached";
  const timer = (point === "starting" ? Promise.resolve() : ready).then(() => sleep(delayMs, unsprung));
  const killed = new AbortController();
  const lured = lure ? [lure(killed.signal).then(() => unsprung)] : [];
  const where = await Promise.race([sprung, timer, ...lured]);
  killed.abort();
  await arena.kill();
  await ready;
  arena.tamper = undefined;
  arena.count(`kill -9 ${where}`);
  if (!isReady()) arena.remarks.push("kills before the bot was ready");
  if (arena.open > 0) arena.remarks.push("kills with commands under way");
}

/** `init` has published the first device's keys, so the bot is given a new device, and killed as it publishes those. */
async function killNewDevice(arena: Arena): Promise<void> {
  const { bot, botId, synapse } = arena.world;
  const password = randomUUID();
  await synapse.admin.post(path`/_synapse/admin/v1/reset_password/${botId}`, { new_password: password });
  const { accessToken, deviceId } = await login(synapse.url, botId, password);
  bot.configure({ accessToken, accessTokenFile: undefined });
  for (const trap of NEW_DEVICE) await startAndKill(arena, trap);
  await bot.start();
  const device = (await arena.alice.devicesOf(botId)).find((one) => one.deviceId === deviceId);
  if (!device?.crossSigned) throw new Error("The bot's new device is not published and cross-signed.");
  await bot.stop();
}

/** Kills the bot `times` times in all, amid commands, routines, reports and calls. */
export async function kills(arena: Arena, times: number): Promise<void> {
  const { setting, world } = arena;
  const isFirstRound = arena.kills.length === 0;
  if (world.bot.running) await world.bot.stop();
  const hasNewDevice = setting.encrypted && isFirstRound;
  if (hasNewDevice) await killNewDevice(arena);
  const dice = arena.dice(`kills ${isFirstRound}`);
  const anyPoint = dice.deck(everyPoint(setting));
  const lostSyncs = dice.deck(LOST_SYNCS);
  const first = isFirstRound ? firstPoints(setting) : [];
  const length = times - (hasNewDevice ? NEW_DEVICE.length : 0);
  const bait = new Bait(arena, arena.dice(`bait ${isFirstRound}`));
  const killAtEach = async (): Promise<void> => {
    for (let done = 0; done < length; done++) {
      if (done % KILLS_TO_A_REPORT === 1) await fileReport(arena);
      const point = first[done] ?? anyPoint();
      const recipes = typeof point === "string" ? ANY_BAIT : point.bait;
      const lure = (killed: AbortSignal): Promise<void> => bait.lay(recipes, killed);
      await startAndKill(arena, point, { luck: dice.fraction(), lostSyncs: lostSyncs(), lure });
    }
    await world.bot.start();
    await Promise.all([bait.ended(), awaitReports(arena)]);
  };
  await Promise.all([amidRoutines(arena, killAtEach), arena.run(slowLock, approve)]);
}

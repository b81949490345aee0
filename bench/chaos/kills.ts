import { randomUUID } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import { login, path } from "../../test/support/client.js";
import type { Call, Fault } from "../../test/support/proxy.js";
import { until } from "../../test/support/until.js";
import type { Arena } from "./arena.js";
import { isUnsafe } from "./history.js";
import { isInRoom } from "./in-rooms.js";
import { isToMas } from "./mas.js";
import { amidRoutines } from "./routines.js";
import { amidTraffic } from "./traffic.js";

/** The server has not seen the call; is at work on it; has answered, unheard; or the bot has just been told. */
type Moment = "before" | "during" | "after" | "on the answer to";

interface Trap {
  moment: Moment;
  what: string;
  matches(call: Call): boolean;
  /** Up to so many matching calls are let through first. */
  spare: number;
}

/** How long a ready bot may go without making the call that a trap waits for. */
const TRAP_PATIENCE_MS = 20_000;
const LONGEST_DELAY_MS = 1_500;

export const isAdmin = (call: Call): boolean => call.url.startsWith("/_synapse/admin/") || isToMas(call);
export const isChange = (call: Call): boolean => (isAdmin(call) && call.method !== "GET") || isInRoom(call);
const to =
  (pattern: RegExp): Trap["matches"] =>
  ({ url }) =>
    pattern.test(url);

function traps(what: string, matches: Trap["matches"], spare: number, ...moments: Moment[]): Trap[] {
  return moments.map((moment) => ({ moment, what, matches, spare }));
}

const UNSAFE = traps("an unsafe admin change", isUnsafe, 0, "after", "before", "during");

const TAKING_POWER = traps("taking power in a room", to(/make_room_admin$/), 0, "after", "during");

const POINTS: (Trap | "starting" | "running")[] = [
  ...(["starting", "starting", "running", "running", "running"] as const),
  ...traps("an admin change", isChange, 3, "before", "during", "after", "on the answer to"),
  ...UNSAFE,
  ...TAKING_POWER,
  ...traps("a change in a room", isInRoom, 5, "before", "during", "after"),
  ...traps("an unsafe admin change", isUnsafe, 0, "on the answer to"),
  ...traps(
    "a notice or a new token",
    to(/send_server_notice|registration_tokens\/new|user-registration-tokens$/),
    0,
    "during",
    "after",
  ),
  ...traps("an admin read", (call) => isAdmin(call) && !isChange(call), 8, "after"),
  ...traps("a send", to(/\/send\//), 5, "before", "during", "after", "on the answer to"),
  ...traps("a sync", to(/\/sync\?/), 3, "after", "on the answer to"),
  ...traps("a key exchange", to(/\/keys\/|\/sendToDevice\//), 2, "before", "after"),
];

const NEW_DEVICE = [
  ...traps("a new device's key upload", to(/\/keys\/upload/), 0, "before", "after"),
  ...traps("a new device's signature upload", to(/\/keys\/signatures\/upload/), 0, "before", "after"),
];

function spring(moment: Moment, fire: () => void): Fault {
  return async ({ forward, respond }) => {
    if (moment === "before" || moment === "during") fire();
    if (moment === "before") return;
    const answer = await forward();
    if (moment === "on the answer to") respond(answer);
    fire();
  };
}

/** Resolves, with its name, when the trap has sprung. */
function arm(arena: Arena, { moment, what, matches }: Trap, spared: number): Promise<string> {
  let seen = 0;
  return new Promise((resolve) => {
    const fault = spring(moment, () => resolve(`${moment} ${what}`));
    arena.tamper = (call) => (matches(call) && seen++ === spared ? fault : undefined);
  });
}

/** Starts the bot, and kills it at the point. `luck`, from 0 to 1, sets the delay or the calls that are spared. */
async function startAndKill(arena: Arena, point: (typeof POINTS)[number], luck: number): Promise<void> {
  const sprung = typeof point === "string" ? [] : [arm(arena, point, Math.floor(luck * (point.spare + 1)))];
  const run = await arena.world.bot.launch();
  const isReady = (): boolean => run.stdout.includes('"msg":"ready"');
  const ready = until("the bot to be ready", () => isReady() || !run.running);
  const delayMs = typeof point === "string" ? luck * LONGEST_DELAY_MS : TRAP_PATIENCE_MS;
  const unsprung = typeof point === "string" ? `at a random time while ${point}` : "when its point was not reached";
  const timer = (point === "starting" ? Promise.resolve() : ready).then(() => sleep(delayMs, unsprung));
  const where = await Promise.race([...sprung, timer]);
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
  for (const trap of NEW_DEVICE) await startAndKill(arena, trap, 0);
  await bot.start();
  const device = (await arena.alice.devicesOf(botId)).find((one) => one.deviceId === deviceId);
  if (!device?.crossSigned) throw new Error("The bot's new device is not published and cross-signed.");
  await bot.stop();
}

/** Kills the bot `times` times in all. Even a short run has the points that matter most. */
export async function kills(arena: Arena, times: number): Promise<void> {
  const { encrypted } = arena.setting;
  if (encrypted) await killNewDevice(arena);
  const dice = arena.dice("kills");
  const anyPoint = dice.deck(POINTS);
  const length = times - (encrypted ? NEW_DEVICE.length : 0);
  const points = Array.from({ length }, (_, index) => [...UNSAFE, ...TAKING_POWER][index] ?? anyPoint());
  const killAtEach = async (): Promise<void> => {
    for (const point of points) await startAndKill(arena, point, dice.fraction());
    await arena.world.bot.start();
  };
  await amidRoutines(arena, () => amidTraffic(arena, killAtEach));
}

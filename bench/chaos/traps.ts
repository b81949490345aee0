import { CALL_TAG } from "../../src/matrix/wire.js";
import type { Call, Fault } from "../../test/support/proxy.js";
import type { Setting } from "./arena.js";
import { isUnsafe } from "./history.js";
import { isInRoom, ROOM_RECIPES } from "./in-rooms.js";
import { isToMas } from "./mas.js";
import { EVERY_RECIPE, RECIPES, type Recipe, slowLock } from "./orders.js";

/** The server has not seen the call; is at work on it; has answered, unheard; or the bot has just been told. */
type Moment = "before" | "during" | "after" | "on the answer to";

interface Aim {
  what: string;
  matches(call: Call): boolean;
  /** Up to so many matching calls are let through first. */
  spare: number;
  /** Commands that lead to such a call. */
  bait: Recipe[];
}

/** A call at which the bot is killed. */
export type Trap = Aim & { moment: Moment };

/** Where a kill comes: at a call, or after a random delay. */
export type Point = Trap | "starting" | "running";

export const isAdmin = (call: Call): boolean => call.url.startsWith("/_synapse/admin/") || isToMas(call);
export const isChange = (call: Call): boolean => (isAdmin(call) && call.method !== "GET") || isInRoom(call);
export const isCall = ({ body }: Call): boolean => body?.[CALL_TAG] !== undefined;

export const ANY_BAIT = [...EVERY_RECIPE, ...ROOM_RECIPES];
const { password, bulkPassword, typedPassword, deleteRoom, redact, notice, broadcast, token, deactivate } = RECIPES;

const aim = (what: string, sign: RegExp | Aim["matches"], spare: number, bait: Recipe[]): Aim => ({
  what,
  matches: typeof sign === "function" ? sign : ({ url }) => sign.test(url),
  spare,
  bait,
});

const at = (target: Aim, ...moments: Moment[]): Trap[] => moments.map((moment) => ({ ...target, moment }));

export const UNSAFE = aim("an unsafe admin change", isUnsafe, 0, [
  password,
  bulkPassword,
  typedPassword,
  deleteRoom,
  redact,
]);
export const CHANGE = aim("an admin change", isChange, 1, ANY_BAIT);
const TAKING_POWER = aim("taking power in a room", /make_room_admin$/, 0, ROOM_RECIPES);
const IN_ROOM = aim("a change in a room", isInRoom, 3, ROOM_RECIPES);
const MAKING = /send_server_notice|registration_tokens\/new|user-registration-tokens$/;
const NEW_THING = aim("a notice or a new token", MAKING, 0, [notice, broadcast, token]);
const READ = aim("an admin read", (call) => isAdmin(call) && !isChange(call), 8, ANY_BAIT);
const SEND = aim("a send", /\/send\//, 4, ANY_BAIT);
const SYNC = aim("a sync", /\/sync\?/, 3, ANY_BAIT);
const KEYS = aim("a key exchange", /\/keys\/|\/sendToDevice\//, 2, [password]);
const TO_MAS = aim("a change in MAS", (call) => isToMas(call) && isChange(call), 0, [
  deactivate,
  RECIPES.lock,
  password,
]);
const CALL_TO_APPROVE = aim("a call to approvers", isCall, 0, [deactivate]);
const LATE_CALL = aim("a call about a late result or a report", isCall, 0, [slowLock]);

/** Even a short run has these. */
export function firstPoints({ secondApprover }: Setting): Point[] {
  const ofCalls = secondApprover ? at(CALL_TO_APPROVE, "after") : [];
  return [...ofCalls, ...at(UNSAFE, "after", "before", "during"), ...at(TAKING_POWER, "after", "during")];
}

/** In an encrypted room the proxy cannot tell a call from another send. */
export function everyPoint({ encrypted, underMas, secondApprover }: Setting): Point[] {
  const calls = secondApprover ? at(CALL_TO_APPROVE, "before", "during", "after") : at(LATE_CALL, "after");
  return [
    ...(["starting", "starting", "running", "running", "running"] as const),
    ...at(CHANGE, "before", "during", "after", "on the answer to"),
    ...at(UNSAFE, "before", "during", "after", "on the answer to"),
    ...at(TAKING_POWER, "during", "after"),
    ...at(IN_ROOM, "before", "during", "after"),
    ...at(NEW_THING, "during", "after"),
    ...at(READ, "after"),
    ...at(SEND, "before", "during", "after", "on the answer to"),
    ...at(SYNC, "after", "on the answer to"),
    ...(encrypted ? at(KEYS, "before", "after") : calls),
    ...(underMas ? at(TO_MAS, "before", "during", "after") : []),
  ];
}

export const NEW_DEVICE = [
  ...at(aim("a new device's key upload", /\/keys\/upload/, 0, []), "before", "after"),
  ...at(aim("a new device's signature upload", /\/keys\/signatures\/upload/, 0, []), "before", "after"),
];

/** While a restored bot finds out what it has missed, and as it says so. */
export const AFTER_RESTORE = [...at({ ...SYNC, spare: 0 }, "on the answer to"), ...at({ ...SEND, spare: 0 }, "after")];

export function spring(moment: Moment, fire: () => void): Fault {
  return async ({ forward, respond }) => {
    if (moment === "before" || moment === "during") fire();
    if (moment === "before") return;
    const answer = await forward();
    if (moment === "on the answer to") respond(answer);
    fire();
  };
}

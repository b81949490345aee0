import { setTimeout as sleep } from "node:timers/promises";
import { type Call, type Fault, faults } from "../../test/support/proxy.js";
import type { Arena } from "./arena.js";
import { isUnsafe } from "./history.js";
import { RECIPES, spam } from "./orders.js";
import { traffic } from "./traffic.js";
import { isAdmin, isChange } from "./traps.js";
import { approve } from "./votes.js";

/** A proxy gives up on a slow server, which then acts at about the time that the bot looks or asks again. */
const impatient: Fault = async (exchange) => {
  await faults.badGateway()(exchange);
  await sleep(100);
  await exchange.forward();
};

const FAULTS: [name: string, fault: Fault][] = [
  ["connection closed, the server not asked", faults.dropBefore()],
  ["response dropped after the server acted", faults.dropAfter()],
  ["429", faults.rateLimit()],
  ["502 with an HTML body, the server not asked", faults.badGateway()],
  ["502 with an HTML body after the server acted", faults.afterActing(faults.badGateway())],
  ["502 with an HTML body before the server acted", impatient],
  ["truncated JSON", faults.truncate()],
  ["response 1 s late", faults.stall(1_000)],
];
/** Changes are few among the calls, and matter most. */
const RATES = { change: 0.4, other: 0.12 };

const apiOf = (call: Call): string => (isAdmin(call) ? "admin API" : "client API");

/** Spoils a share of all calls while `commands` commands run. */
export async function badNetwork(arena: Arena, commands: number): Promise<void> {
  const dice = arena.dice("faults");
  const decks = { admin: dice.deck(FAULTS), client: dice.deck(FAULTS) };
  arena.mayFail = true;
  arena.tamper = (call) => {
    if (dice.fraction() >= RATES[isChange(call) ? "change" : "other"]) return undefined;
    const [name, fault] = decks[isAdmin(call) ? "admin" : "client"]();
    arena.count(`${apiOf(call)}: ${name}`);
    return fault;
  };
  await traffic(arena, (sent) => sent < commands);
}

/** A call that starts a server task is lost just after a like task has ended, which must not be taken for its own. */
export async function lookalikeTask(arena: Arena): Promise<void> {
  const { synapse } = arena.world;
  const user = await synapse.register("twice");
  const subjects = [await spam(synapse, user), await spam(synapse, user)];
  for (const subject of subjects) {
    const text = `user redact ${user.userId} --room ${subject.mark}`;
    await arena.run(async () => ({ text, needsApproval: true, subjects: [subject] }), approve);
    arena.tamper = (call) => {
      if (!isUnsafe(call)) return undefined;
      arena.count("admin API: 502 with an HTML body, the server not asked");
      return faults.badGateway();
    };
  }
}

/** One call of each sort is never answered, so the bot's own time limits must end the wait. The longest is 2 minutes. */
export async function silence(arena: Arena): Promise<void> {
  const sorts = new Map<string, (call: Call) => boolean>([
    ["an unsafe change", isUnsafe],
    ["a repeatable change", ({ url }) => url.includes("/deactivate/")],
    ["a read", (call) => isAdmin(call) && !isChange(call) && call.path.includes("@root")],
    ["a send", ({ url }) => url.includes("/send/")],
    ["a sync", ({ url }) => url.includes("/sync?")],
  ]);
  arena.tamper = (call) => {
    const [name] = [...sorts].find(([, matches]) => matches(call)) ?? [];
    if (!name) return undefined;
    sorts.delete(name);
    arena.count(`${apiOf(call)}: no response ever to ${name}`);
    return faults.stall();
  };
  const read = await arena.send(RECIPES.show);
  read.mayFail = true;
  await Promise.all([RECIPES.deleteRoom, RECIPES.deactivate].map((recipe) => arena.run(recipe, approve)));
}

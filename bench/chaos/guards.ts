/** The product's guards, each with an edit of the source that breaks it and the least that then shows. */
import { setTimeout as sleep } from "node:timers/promises";
import { REPLY_TAG } from "../../src/matrix/wire.js";
import { type Call, type Fault, faults } from "../../test/support/proxy.js";
import type { Arena } from "./arena.js";
import { ROOM_RECIPES } from "./in-rooms.js";
import { RECIPES, type Recipe, slowLock } from "./orders.js";
import { unheardCancel } from "./races.js";
import { awaitReports, fileReport } from "./reports.js";
import { backUp, leaveOpen, restore } from "./restore.js";
import { amidRoutines } from "./routines.js";
import { isCall, isChange, spring } from "./traps.js";
import type { Violation } from "./violations.js";
import { approve, neglect, settle } from "./votes.js";

export interface Guard {
  name: string;
  /** What the broken product does. */
  broken: string;
  edit: [code: RegExp, replacement: string];
  play(arena: Arena): Promise<unknown>;
  shows: Violation["rule"];
}

const { lock, deactivate, password, token, show } = RECIPES;

const running =
  (...recipes: Recipe[]): Guard["play"] =>
  async (arena) => {
    for (const recipe of recipes) await arena.run(recipe, approve);
  };

/** Runs a command, whose first `times` matching calls meet the fault. */
const spoiling =
  (recipe: Recipe, matches: (call: Call) => boolean, fault: Fault, times = 1): Guard["play"] =>
  (arena) => {
    let seen = 0;
    arena.mayFail = true;
    arena.tamper = (call) => (matches(call) && seen++ < times ? fault : undefined);
    return arena.run(recipe, approve);
  };

async function killMidChange(arena: Arena): Promise<void> {
  const sprung = new Promise<void>((fire) => {
    arena.tamper = (call) => (isChange(call) ? spring("after", fire) : undefined);
  });
  await arena.send(lock);
  await sprung;
  await arena.kill();
  arena.tamper = undefined;
}

async function viewerApproves(arena: Arena): Promise<void> {
  const { issued, prompt } = await leaveOpen(arena, deactivate);
  await neglect(arena, issued, prompt);
  await arena.alice.final(prompt);
}

async function twoReports(arena: Arena): Promise<void> {
  for (let filed = 0; filed < 2; filed++) {
    await fileReport(arena);
    await arena.world.bot.restart();
    await awaitReports(arena);
  }
}

async function restoreOpenPlan(arena: Arena): Promise<void> {
  const { issued } = await leaveOpen(arena, password);
  const backup = await backUp(arena);
  await arena.follow(issued, approve);
  await restore(arena, backup);
  await arena.world.bot.start();
  await arena.run(show, approve);
}

const isResult = ({ body }: Call): boolean => body?.[REPLY_TAG]?.kind === "result";
const NEW_TRANSACTION: Guard["edit"] = [/\/\$\{subject\}\/\$\{transactionId\}/, "$&$${Math.random()}"];

/** The last two leave the installation unfit for a scenario that spoils a call, or for a second restore. */
export const GUARDS: Guard[] = [
  {
    name: "role",
    broken: "A viewer's ✅ counts",
    edit: [/^ +barredOn\(.* \{$/m, "$& return undefined;"],
    play: viewerApproves,
    shows: "change without approval",
  },
  {
    name: "read-room",
    broken: "A due plan runs while a ❌ may be unread",
    edit: [/room\.isReadUpTo\(dueAt \?\? 0\)/, "true"],
    play: (arena) => unheardCancel(arena).then(() => settle(arena)),
    shows: "change without approval",
  },
  {
    name: "no-repeat",
    broken: "An unanswered password reset is sent again",
    edit: [/if \(!repeatable\)/, "if (false)"],
    play: spoiling(password, isChange, faults.dropAfter()),
    shows: "unsafe change made twice",
  },
  {
    name: "one-reply",
    broken: "A reply is retried as a new transaction",
    edit: NEW_TRANSACTION,
    play: spoiling(lock, isResult, faults.dropAfter()),
    shows: "second final reply",
  },
  {
    name: "one-call",
    broken: "A call is retried as a new transaction",
    edit: NEW_TRANSACTION,
    play: (arena) => spoiling(slowLock, isCall, faults.dropAfter())(arena).then(() => arena.run(show, approve)),
    shows: "call made twice",
  },
  {
    name: "call-rest",
    broken: "Every report rings",
    edit: [/!resting\.has\(entryOf\(userId\)\)/, "true"],
    play: twoReports,
    shows: "call made twice",
  },
  {
    name: "read-back",
    broken: "A 200 is taken for the effect",
    edit: [/const isMet = /, "const isMet = () => true, unused = "],
    play: spoiling(lock, isChange, faults.reply(200)),
    shows: "reply disagrees with the server",
  },
  {
    name: "late-try",
    broken: "A refused second try counts as a failure",
    edit: [/\(await resend\(\)\);\s*\}\s*catch \(error\) \{/, "$& throw error;"],
    play: spoiling(token, isChange, faults.landsLate(), 2),
    shows: "reply disagrees with the server",
  },
  {
    name: "record",
    broken: "A change leaves without its audit row",
    edit: [/recordCall\(env, action, about, call\);/, ""],
    play: running(lock),
    shows: "change not on record",
  },
  {
    name: "masking",
    broken: "Bodies are recorded unmasked",
    edit: [/function maskSecrets\(value.*\{/, "$& return value;"],
    play: running(password),
    shows: "secret exposed",
  },
  {
    name: "give-back",
    broken: "Power is kept",
    edit: [/await restore\(server, loan\);/, ""],
    play: running(...ROOM_RECIPES.slice(0, 1)),
    shows: "power left behind",
  },
  {
    name: "next-run",
    broken: "A routine's next time is not kept to",
    edit: [/nextAt: nextRun\(terms\.schedule, nextAt, now\)/, "nextAt: now + 3000"],
    play: (arena) => amidRoutines(arena, () => sleep(12_000)),
    shows: "routine run doubled",
  },
  {
    name: "resume",
    broken: "A start leaves unfinished runs",
    edit: [/this\.#resumed\.delete\(actionId\) \?/, "this.#resumed.has(actionId) ? undefined : false ?"],
    play: killMidChange,
    shows: "lost command",
  },
  {
    name: "restore",
    broken: "A restored database is taken for the latest",
    edit: [/if \(!lastReply\)/, "if (true)"],
    play: restoreOpenPlan,
    shows: "change made again after a restore",
  },
];

import { join } from "node:path";
import Database from "better-sqlite3";
import { DATABASE_FILE } from "../../src/store/store.js";
import { isFinal, type Reply } from "../../test/support/reply.js";
import type { Arena, Issued } from "./arena.js";
import { isSetAside, type Routine } from "./history.js";
import { RECIPES, type Recipe } from "./orders.js";
import { approve } from "./votes.js";

/** The shortest that there is. */
const EVERY_MS = 60_000;
const FIRST_IN_MS = 2_000;

/** It leaves nothing to count, so its runs are judged by their calls. */
const purge: Recipe = async ({ admin }) => {
  const roomId = await admin.createRoom();
  for (const text of ["old", "new"]) await admin.send(roomId, text);
  const subjects = [{ mark: roomId, applied: async () => 0 }];
  return { text: `room purge-history ${roomId} --before 1s --delete-local`, needsApproval: true, subjects };
};

const plainly =
  (text: string, needsApproval: boolean): Recipe =>
  async () => ({ text, needsApproval, subjects: [] });

/** Sends a command again if the bot sets it aside. */
async function insist(arena: Arena, text: string): Promise<{ making: Issued; final: Reply }> {
  const making = await arena.send(plainly(text, true));
  await arena.follow(making, approve);
  const final = await arena.alice.final(making.eventId);
  return isSetAside(final) ? insist(arena, text) : { making, final };
}

/** Makes a routine, and sees its first run to its end. The prompts of later runs are left open. */
async function establish(arena: Arena, recipe: Recipe, asks: boolean): Promise<number> {
  const { alice } = arena;
  const { text, subjects } = await arena.inTurn(() => recipe(arena.world.synapse));
  const { making, final } = await insist(arena, `${text} --every ${EVERY_MS / 1000}s --in ${FIRST_IN_MS / 1000}s`);
  const { action: id, kind, body } = final;
  const [subject] = subjects;
  if (kind !== "result" || id === null || !subject || !making.approval) throw new Error(`No routine was made: ${body}`);

  const firstAt = making.notBefore + FIRST_IN_MS;
  const votes: Routine["votes"] = [];
  arena.routines.push({ id, asks, subject, votes, firstAt, approvedAt: making.approval.at, everyMs: EVERY_MS });
  const isOfRun = (reply: Reply): boolean => reply.body.startsWith(`🔁 Routine #${id}\n`);
  if (asks) {
    const prompt = await alice.waitFor((reply) => isOfRun(reply) && reply.kind === "prompt", `a prompt of #${id}`);
    votes.push({ run: prompt.action, at: Date.now() });
    await arena.inTurn(() => arena.approver.reactTo(prompt, "✅"));
    await alice.final(prompt);
  }
  await alice.waitFor((reply) => isOfRun(reply) && isFinal(reply), `a run of #${id} to end`);
  return id;
}

/**
 * A housekeeping routine and one that prompts live through `trouble`. They are then paused, which fails if they have
 * stopped by themselves, and keeps them from meeting the faults that later scenarios aim at other calls.
 */
export async function amidRoutines(arena: Arena, trouble: () => Promise<void>): Promise<void> {
  const [, ...ids] = await Promise.all([
    trouble(),
    establish(arena, purge, false),
    establish(arena, RECIPES.notice, true),
  ]);
  await Promise.all(ids.map((id) => arena.run(plainly(`routine pause ${id}`, false), approve)));
}

/** What became of the routines. The bot must have ended. */
export async function routinesOf({ routines, world }: Arena): Promise<Routine[]> {
  const db = new Database(join(world.bot.dataDir, DATABASE_FILE), { readonly: true });
  const kept = db.prepare("SELECT id FROM routines WHERE state <> 'removed'").pluck().all();
  db.close();
  return Promise.all(
    routines.map(async ({ subject, ...routine }) => ({
      ...routine,
      mark: subject.mark,
      applied: Number(await subject.applied([])),
      isKept: kept.includes(routine.id),
    })),
  );
}

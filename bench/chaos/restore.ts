import { readFileSync } from "node:fs";
import { join } from "node:path";
import { DATABASE_FILE } from "../../src/store/store.js";
import { auditRows } from "../../test/support/fleet.js";
import { putBack } from "../../test/support/snapshot.js";
import type { Arena } from "./arena.js";
import { startAndKill } from "./kills.js";
import { RECIPES, type Recipe, scheduled } from "./orders.js";
import { traffic } from "./traffic.js";
import { AFTER_RESTORE } from "./traps.js";
import { approve, deny, settle } from "./votes.js";

const { deactivate, notice, password, token } = RECIPES;

export async function leaveOpen(arena: Arena, recipe: Recipe) {
  const issued = await arena.send(recipe);
  return { issued, prompt: await arena.alice.answer(issued.eventId) };
}

export async function backUp({ world: { bot } }: Arena): Promise<Buffer> {
  const file = join(bot.folder, "backup.db");
  await bot.cli(["backup", file]);
  return readFileSync(file);
}

/** Leaves the bot stopped. */
export async function restore(arena: Arena, backup: Buffer): Promise<void> {
  const { alice, world } = arena;
  await world.bot.stop();
  await alice.catchUp();
  const replies = new Set(alice.replies().map(({ eventId }) => eventId));
  arena.restore = { at: Date.now(), audit: await auditRows(world.bot), replies };
  putBack(join(world.bot.dataDir, DATABASE_FILE), backup);
  arena.count("backup restored");
}

/**
 * A backup is made while plans are open. They run or are cancelled, `commands` more follow, and then the backup is
 * restored, and the bot is killed as it finds that out. An installation can play this once.
 */
export async function restoredBackup(arena: Arena, commands: number): Promise<void> {
  const { alice, world } = arena;
  const { bot } = world;
  // In a clear-text room the first secret makes the keys. A backup from before them needs a new login.
  await arena.run(password, approve);
  const ranSince = await leaveOpen(arena, password);
  const cancelledSince = await leaveOpen(arena, scheduled(deactivate, 3_600));
  const stillOpen = await leaveOpen(arena, deactivate);
  await approve(arena, cancelledSince.issued, cancelledSince.prompt);
  await alice.edited(cancelledSince.prompt);
  const backup = await backUp(arena);

  // Each start, and each new key of the operator's, moves the Olm sessions on from the backup's.
  await bot.restart();
  await alice.seal("", { newKey: true }).then(({ shareKey }) => shareKey());
  await arena.follow(ranSince.issued, approve);
  await arena.follow(cancelledSince.issued, deny);
  await arena.run(notice, approve);
  await traffic(arena, (sent) => sent < commands);
  // A plan from after the backup would be forgotten, and could never end.
  await settle(arena, stillOpen.issued);
  await restore(arena, backup);
  for (const trap of AFTER_RESTORE) await startAndKill(arena, trap);
  await bot.start();
  await alice.waitFor(({ body }) => body.includes("restored from a backup"));
  await world.anna.reactTo(ranSince.prompt, "👍");
  await arena.follow(stillOpen.issued, approve);
  for (const recipe of [token, password]) await arena.run(recipe, approve);
}

import { readFileSync } from "node:fs";
import { join } from "node:path";
import { DATABASE_FILE } from "../../src/store/store.js";
import { auditRows } from "../../test/support/fleet.js";
import { putBack } from "../../test/support/snapshot.js";
import type { Arena } from "./arena.js";
import { RECIPES, type Recipe, scheduled } from "./orders.js";
import { traffic } from "./traffic.js";
import { approve, deny, settle } from "./votes.js";

const { deactivate, notice, password, token } = RECIPES;

async function leaveOpen(arena: Arena, recipe: Recipe) {
  const issued = await arena.send(recipe);
  return { issued, prompt: await arena.alice.answer(issued.eventId) };
}

/**
 * A backup is made while plans are open. They run or are cancelled, `commands` more follow, and then the backup is
 * restored. An installation can play this once, as its last scenario.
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
  const file = join(bot.folder, "backup.db");
  await bot.cli(["backup", file]);

  // Each start, and each new key of the operator's, moves the Olm sessions on from the backup's.
  await bot.restart();
  await alice.seal("", { newKey: true }).then(({ shareKey }) => shareKey());
  await arena.follow(ranSince.issued, approve);
  await arena.follow(cancelledSince.issued, deny);
  await arena.run(notice, approve);
  await traffic(arena, (sent) => sent < commands);
  // A plan from after the backup would be forgotten, and could never end.
  await settle(arena, stillOpen.issued);
  await bot.stop();

  await alice.catchUp();
  const replies = new Set(alice.replies().map(({ eventId }) => eventId));
  arena.restore = { at: Date.now(), audit: await auditRows(bot), replies };
  putBack(join(bot.dataDir, DATABASE_FILE), readFileSync(file));
  await bot.start();
  arena.count("backup restored");
  await alice.waitFor(({ body }) => body.includes("restored from a backup"));
  await world.anna.reactTo(ranSince.prompt, "✅");
  await arena.follow(stillOpen.issued, approve);
  for (const recipe of [token, password]) await arena.run(recipe, approve);
}

import { setTimeout as sleep } from "node:timers/promises";
import type { Arena } from "./arena.js";
import { RECIPES } from "./orders.js";
import { disagree } from "./votes.js";

const WIDEST_GAP_MS = 40;
const EXPIRY_S = 3;

/** Two admins approve and cancel the same plan at the same moment, `times` times. */
export async function races(arena: Arena, times: number): Promise<void> {
  const dice = arena.dice("races");
  const recipe = dice.deck([RECIPES.deactivate, RECIPES.password, RECIPES.bulkLock]);
  for (let done = 0; done < times; done++) {
    await arena.run(recipe(), disagree(dice.below(2 * WIDEST_GAP_MS) - WIDEST_GAP_MS));
    arena.count("✅ and ❌ at once");
  }
}

/** A plan expires while the bot is down, and is approved too late. */
export async function lateApproval(arena: Arena): Promise<void> {
  const { bot } = arena.world;
  const { expiresAfter } = bot.config.approvals;
  bot.configure({ approvals: { expiresAfter: `${EXPIRY_S}s` } });
  await bot.restart();
  const { eventId } = await arena.send(RECIPES.deactivate);
  const prompt = await arena.alice.answer(eventId);
  await arena.kill();
  await sleep(EXPIRY_S * 1000);
  await arena.alice.reactTo(prompt, "✅");
  arena.count("✅ after expiry, while the bot was down");
  bot.configure({ approvals: { expiresAfter } });
  await bot.start();
  await arena.alice.final(eventId);
}

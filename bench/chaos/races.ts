import { setTimeout as sleep } from "node:timers/promises";
import { faults } from "../../test/support/proxy.js";
import { until } from "../../test/support/until.js";
import type { Arena } from "./arena.js";
import { RECIPES, scheduled } from "./orders.js";
import { approve, deny, disagree } from "./votes.js";

const WIDEST_GAP_MS = 40;
const EXPIRY_S = 3;
const DELAYS_S = [4, 15, 60];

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

/** False if the machine was too slow for the ❌ to come before the plan's time. */
async function cancelUnheard(arena: Arena, delayS: number): Promise<boolean> {
  const { alice } = arena;
  const issued = await arena.send(scheduled(RECIPES.deactivate, delayS));
  const prompt = await alice.answer(issued.eventId);
  await approve(arena, issued, prompt);
  await alice.edited(prompt);
  const from = arena.calls.length;
  const syncs = () => arena.calls.slice(from).filter(({ call }) => call.url.includes("/sync?"));
  arena.tamper = ({ url }) => (url.includes("/sync?") ? faults.afterActing(faults.badGateway()) : undefined);
  // The first ends the sync that was already waiting. The second is in answers that Synapse keeps, and the ❌ is not.
  await alice.say("Wait.");
  await until("a sync to be spoilt", () => syncs().length);
  await alice.say("No, wait.");
  await until("a retry to be answered", () => syncs().filter(({ call }) => call.status === 200).length > 1);
  await deny(arena, issued, prompt);
  await sleep(Math.max(0, issued.notBefore + 1_500 - Date.now()));
  arena.tamper = undefined;
  return (issued.denial?.at ?? 0) < issued.notBefore;
}

/** A scheduled plan is cancelled in good time, but the answers to the bot's syncs are lost until its time has passed. */
export async function unheardCancel(arena: Arena): Promise<void> {
  for (const delayS of DELAYS_S) {
    if (await cancelUnheard(arena, delayS)) return arena.count("❌ on a scheduled plan while sync answers are lost");
  }
}

import type { Arena } from "./arena.js";
import { ROOM_RECIPES } from "./in-rooms.js";
import { EVERY_RECIPE } from "./orders.js";
import { approve, approveInWords, deny, neglect } from "./votes.js";

const AT_ONCE = 4;
const VOTINGS = [approve, approve, approve, approve, approve, approve, approveInWords, approveInWords, deny, neglect];

/** Keeps a few commands of every kind under way for as long as `wanted` says, and waits for the last to end. */
export async function traffic(arena: Arena, wanted: (sent: number) => boolean): Promise<void> {
  const dice = arena.dice("traffic");
  const [recipe, voting] = [dice.deck([...EVERY_RECIPE, ...ROOM_RECIPES]), dice.deck(VOTINGS)];
  let sent = 0;
  const keepBusy = async (): Promise<void> => {
    while (wanted(sent++)) await arena.run(recipe(), voting());
  };
  await Promise.all(Array.from({ length: AT_ONCE }, keepBusy));
}

/** Runs `trouble` amid traffic. */
export async function amidTraffic(arena: Arena, trouble: () => Promise<void>): Promise<void> {
  let troubled = true;
  const calm = (): void => {
    troubled = false;
  };
  await Promise.all([traffic(arena, () => troubled), trouble().finally(calm)]);
}

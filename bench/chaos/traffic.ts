import { once } from "node:events";
import type { Arena, Voting } from "./arena.js";
import type { Dice } from "./dice.js";
import type { Recipe } from "./orders.js";
import { ANY_BAIT } from "./traps.js";
import { approve, approveInWords, deny, neglect } from "./votes.js";

const AT_ONCE = 4;
const MOST_BAIT = 4;
const VOTINGS = [approve, approve, approve, approve, approve, approve, approveInWords, approveInWords, deny, neglect];

/** Keeps a few commands of every kind under way for as long as `wanted` says, and waits for the last to end. */
export async function traffic(arena: Arena, wanted: (sent: number) => boolean): Promise<void> {
  const dice = arena.dice("traffic");
  const [recipe, voting] = [dice.deck(ANY_BAIT), dice.deck(VOTINGS)];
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

/** Traffic that leads to one kind of call, and no more of it than that takes. Commands outlive the kills. */
export class Bait {
  readonly #open = new Set<Promise<void>>();
  readonly #decks = new Map<Recipe[], () => Recipe>();
  readonly #voting: () => Voting;

  constructor(
    private readonly arena: Arena,
    private readonly dice: Dice,
  ) {
    this.#voting = dice.deck(VOTINGS);
  }

  /** Sends one command after another until the signal, or until a few have ended without it. */
  async lay(recipes: Recipe[], killed: AbortSignal): Promise<void> {
    const recipe = this.#decks.get(recipes) ?? this.dice.deck(recipes);
    this.#decks.set(recipes, recipe);
    const end = once(killed, "abort");
    for (let sent = 0; sent < MOST_BAIT; sent++) {
      while (this.#open.size >= AT_ONCE && !killed.aborted) await Promise.race([end, ...this.#open]);
      if (killed.aborted) return;
      await Promise.race([end, this.#send(recipe())]);
    }
  }

  async ended(): Promise<void> {
    await Promise.all(this.#open);
  }

  /** One that fails stays open, so that `ended` throws its error. */
  #send(recipe: Recipe): Promise<void> {
    const run: Promise<void> = this.arena.run(recipe, this.#voting()).then(() => void this.#open.delete(run));
    this.#open.add(run);
    return run;
  }
}

import { seededRandom } from "../../test/support/random.js";

/** Choices that are the same for the same seed. */
export class Dice {
  readonly fraction: () => number;

  constructor(seed: string) {
    this.fraction = seededRandom(seed);
  }

  below(limit: number): number {
    return Math.floor(this.fraction() * limit);
  }

  /** Deals the cards in random order, and all of them before any comes again. */
  deck<Card>(cards: readonly Card[]): () => Card {
    const left: Card[] = [];
    return () => {
      if (left.length === 0) left.push(...cards);
      return left.splice(this.below(left.length), 1)[0] as Card;
    };
  }
}

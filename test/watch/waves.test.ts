import fc from "fast-check";
import { expect, test } from "vitest";
import { findWaves, type Tide } from "../../src/watch/alerts/waves.js";

const LIMIT = { count: 3, within: 10 };

/** The waves that come of these rounds of sign-ups, each given by its time. */
function wavesOf(...rounds: number[][]): string[][] {
  const waves: string[][] = [];
  let tide: Tide = { latest: [] };
  for (const times of rounds) {
    const signUps = times.map((at) => ({ id: String(at), at }));
    const found = findWaves(JSON.parse(JSON.stringify(tide)), signUps, LIMIT);
    tide = found.tide;
    for (const { isNew, ids } of found.surges) {
      if (isNew) waves.push(ids);
      else waves[waves.length - 1].push(...ids);
    }
  }
  return waves;
}

test("a trickle is no wave, and is not swept into one", () => {
  expect(wavesOf([0, 6, 12, 18])).toEqual([]);
  expect(wavesOf([0, 20, 21, 22], [25], [34, 43])).toEqual([["20", "21", "22", "25"]]);
});

test("a wave after a quiet window is another", () => {
  expect(wavesOf([0, 1, 2, 30, 31, 32])).toHaveLength(2);
});

test("the waves are the same however the rounds fall, and name nobody twice", () => {
  const times = fc.uniqueArray(fc.nat(150), { maxLength: 50 }).map((all) => all.sort((a, b) => a - b));
  const check = (all: number[], cut: number) => {
    const waves = wavesOf(all);
    expect(wavesOf(all.slice(0, cut), all.slice(cut))).toEqual(waves);
    expect(new Set(waves.flat()).size).toBe(waves.flat().length);
  };
  fc.assert(fc.property(times, fc.nat(50), check), { seed: 1 });
});

export interface WaveLimit {
  count: number;
  within: number;
}

export interface SignUp {
  id: string;
  at: number;
}

/** All that must be remembered of earlier sign-ups. */
export interface Tide {
  /** The last `count` of them. */
  latest: (SignUp & { inWave: boolean })[];
  /** When a wave last took one in. */
  waveAt?: number | undefined;
}

/** The accounts that one wave gains. */
export interface Surge {
  isNew: boolean;
  ids: string[];
}

/**
 * An account belongs to a wave if it is one of `count` that were made within the window. So the usual trickle after
 * a wave is not swept into it. A wave is over when it has gained nobody for a whole window.
 */
export function findWaves(before: Tide, signUps: readonly SignUp[], limit: WaveLimit): { tide: Tide; surges: Surge[] } {
  let latest = before.latest.map((one) => ({ ...one }));
  let { waveAt } = before;
  const surges: Surge[] = [];
  for (const { id, at } of signUps.toSorted((a, b) => a.at - b.at)) {
    latest = [...latest, { id, at, inWave: false }].slice(-limit.count);
    if (latest.length < limit.count || at - (latest[0]?.at ?? at) > limit.within) continue;
    const isNew = waveAt === undefined || at - waveAt > limit.within;
    if (isNew || surges.length === 0) surges.push({ isNew, ids: [] });
    for (const one of latest.filter(({ inWave }) => !inWave)) {
      one.inWave = true;
      surges.at(-1)?.ids.push(one.id);
    }
    waveAt = at;
  }
  return { tide: { latest, waveAt }, surges };
}

const tails = new Map<string, Promise<unknown>>();

/** Runs `task` once every earlier one with this key has ended, however it ended. */
export async function inTurn<T>(key: string, task: () => Promise<T>): Promise<T> {
  const own = tails.get(key)?.then(task, task) ?? task();
  tails.set(key, own);
  try {
    return await own;
  } finally {
    if (tails.get(key) === own) tails.delete(key);
  }
}

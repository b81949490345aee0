import { afterAll, beforeAll } from "vitest";
import {
  type HammerheadWorld,
  type MasWorld,
  type Staff,
  type SynapseWorldOptions,
  startHammerheadWorld,
  startMasWorld,
  startWorld,
  type World,
  type WorldOptions,
} from "./world.js";

/** Starts something before the file's tests and stops it after them. The result stands in for it. */
export function useStarted<T extends { stop(): Promise<unknown> }>(start: () => Promise<T>): T {
  let started: T | undefined;
  beforeAll(async () => {
    started = await start();
  });
  afterAll(() => started?.stop());
  const ready = (key: string | symbol): T => {
    if (!started)
      throw new Error(`"${String(key)}" is there only inside a test or hook, once the start has succeeded.`);
    return started;
  };
  return new Proxy({} as T, {
    get: (_, key) => Reflect.get(ready(key), key),
    set: (_, key, value) => Reflect.set(ready(key), key, value),
  });
}

/** An alert would come at any moment of an unrelated test, so the watches are off unless `config` has them. */
function unwatched<Options extends WorldOptions<string>>(options: Options | undefined): Options | undefined {
  if (options?.binary) return options;
  return { ...options, config: { watch: false, ...options?.config } } as Options;
}

/** One world for a test file: `const world = useWorld()`, and `const { alice, synapse } = world` inside a test. */
export function useWorld<Name extends string = Staff>(options?: SynapseWorldOptions<Name>): World<Name> {
  return useStarted(() => startWorld(unwatched(options)));
}

export function useHammerheadWorld<Name extends string = Staff>(options?: WorldOptions<Name>): HammerheadWorld<Name> {
  return useStarted(() => startHammerheadWorld(unwatched(options)));
}

export function useMasWorld<Name extends string = Staff>(options?: SynapseWorldOptions<Name>): MasWorld<Name> {
  return useStarted(() => startMasWorld(unwatched(options)));
}

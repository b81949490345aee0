import { setTimeout as sleep } from "node:timers/promises";
import { mustRun } from "../../test/support/child.js";

export function quantile(values: readonly number[], share: number): number {
  return values.toSorted((a, b) => a - b)[Math.max(0, Math.ceil(share * values.length) - 1)] ?? Number.NaN;
}

export const median = (values: readonly number[]): number => quantile(values, 0.5);

export function spread(ms: readonly number[]): string {
  const [divisor, digits, unit] = median(ms) >= 2000 ? [1000, 1, "s"] : [1, 0, "ms"];
  const shown = (share: number): string => (quantile(ms, share) / divisor).toFixed(digits);
  return ms.length === 1 ? `${shown(0.5)} ${unit}` : `${shown(0.5)} / ${shown(0.95)} ${unit}`;
}

export function row(
  work: string,
  steward: string,
  beside = "",
  ratio = "",
  target?: [text: string, met: boolean],
): void {
  const verdict = target ? `${target[0]} ${target[1] ? "✔" : "✖"}` : "";
  console.log(`| ${[work, steward, beside, ratio, verdict].join(" | ")} |`);
}

/** One row that sets Steward's median against a rival's. */
export function compare(
  work: string,
  ours: number[],
  rival: string,
  theirs: number[],
  goal?: { atMost: number } | { faster: number },
): void {
  const ratio = median(ours) / median(theirs);
  const cells = [work, spread(ours), `${rival}: ${spread(theirs)}`] as const;
  if (goal && "faster" in goal)
    row(...cells, `${(1 / ratio).toFixed(2)}× faster`, [`≥ ${goal.faster}×`, 1 / ratio >= goal.faster]);
  else row(...cells, `${ratio.toFixed(2)}×`, goal && [`≤ ${goal.atMost}×`, ratio <= goal.atMost]);
}

export async function timed(work: () => Promise<unknown>): Promise<number> {
  const start = performance.now();
  await work();
  return performance.now() - start;
}

/** Resident memory, in millions of bytes. */
export async function memoryOf(pid: number | undefined): Promise<number> {
  return Math.round((Number(await mustRun("ps", ["-o", "rss=", "-p", String(pid)])) * 1024) / 1e6);
}

/** How long `work` takes, and the most memory that the process held meanwhile. */
export async function profiled(
  pid: number | undefined,
  work: () => Promise<unknown>,
): Promise<{ ms: number; mb: number }> {
  let mb = 0;
  let running = true;
  const finished = timed(work).finally(() => {
    running = false;
  });
  while (running) {
    await Promise.race([finished, sleep(250)]);
    mb = Math.max(mb, await memoryOf(pid));
  }
  return { ms: await finished, mb };
}

export function insist(condition: unknown, what: string): void {
  if (!condition) throw new Error(`The benchmark is void: ${what}`);
}

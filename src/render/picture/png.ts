import { execFile } from "node:child_process";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import type { Chart } from "./chart.js";
import { drawRanking } from "./ranking.js";
import { drawTimeline } from "./timeline.js";

const RASTERISER = fileURLToPath(new URL("./rasterise.js", import.meta.url));
const LIMITS = { timeout: 60_000, maxBuffer: 20_000_000 };

let last: Promise<unknown> = Promise.resolve();

async function rasterise(svg: string): Promise<Uint8Array> {
  // The environment may hold the bot's secrets, and none of it is needed.
  const running = promisify(execFile)(process.execPath, [RASTERISER], { ...LIMITS, encoding: "buffer", env: {} });
  // A process that ends without reading is reported by its exit status.
  running.child.stdin?.on("error", () => {}).end(svg);
  return (await running).stdout;
}

/** One at a time, each in a process that then ends: WebAssembly keeps its memory, and so does a thread that ran it. */
export async function drawPng(chart: Chart): Promise<{ png: Uint8Array; width: number; height: number }> {
  const { svg, width, height } = chart.type === "ranking" ? drawRanking(chart) : drawTimeline(chart);
  const drawn = last.then(() => rasterise(svg));
  last = drawn.catch(() => {});
  return { png: await drawn, width, height };
}

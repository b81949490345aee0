import { Worker } from "node:worker_threads";
import type { Chart } from "./chart.js";
import { drawRanking } from "./ranking.js";
import { drawTimeline } from "./timeline.js";

let last: Promise<unknown> = Promise.resolve();

function inWorker(svg: string): Promise<Uint8Array> {
  return new Promise((resolve, reject) => {
    const worker = new Worker(new URL("./png-worker.js", import.meta.url), { workerData: svg });
    let png: Uint8Array | undefined;
    worker.once("message", (bytes: Uint8Array) => {
      png = bytes;
    });
    worker.once("error", reject);
    worker.once("exit", () => (png ? resolve(png) : reject(new Error("The renderer ended without a picture"))));
  });
}

/** WebAssembly never gives memory back, so each picture is drawn in a thread that then ends, one at a time. */
export async function drawPng(chart: Chart): Promise<{ png: Uint8Array; width: number; height: number }> {
  const { svg, width, height } = chart.type === "ranking" ? drawRanking(chart) : drawTimeline(chart);
  const drawn = last.then(() => inWorker(svg));
  last = drawn.catch(() => {});
  return { png: await drawn, width, height };
}

/** A program of its own: SVG on standard input, PNG on standard output. It uses no font but those of its packages. */
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { text } from "node:stream/consumers";
import { initWasm, Resvg } from "@resvg/resvg-wasm";

const BEYOND_DEJAVU = /[^ -\u052F…]/;

const packaged = (path: string): Buffer => readFileSync(createRequire(import.meta.url).resolve(path));

const svg = await text(process.stdin);
const fontBuffers = [packaged("dejavu-fonts-ttf/ttf/DejaVuSans.ttf")];
// Unifont has every script, but is coarse and slow to unpack.
if (BEYOND_DEJAVU.test(svg)) fontBuffers.push(packaged("@fontsource/unifont/files/unifont-latin-400-normal.woff2"));

await initWasm(packaged("@resvg/resvg-wasm/index_bg.wasm"));
process.stdout.write(new Resvg(svg, { font: { fontBuffers } }).render().asPng());

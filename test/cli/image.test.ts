import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { ROOT } from "../support/paths.js";

const read = (path) => readFileSync(join(ROOT, path), "utf8");
const admitted = [...read(".dockerignore").matchAll(/^!(.+)$/gm)].map(([, path]) => path);
const leftOut = (paths) => paths.filter((path) => !admitted.some((entry) => `${entry}/`.startsWith(`${path}/`)));

test("the image is given each file that the program reads from its package", () => {
  const sources = readdirSync(join(ROOT, "src"), { recursive: true }).filter((file) => file.endsWith(".ts"));
  const calls = sources.flatMap((file) => [...read(join("src", file)).matchAll(/packageFile\("(.+?)"\)/g)]);
  const needed = calls.map(([, path]) => path);
  expect(needed).toContain("config/avatar.png");
  expect(leftOut(needed)).toEqual([]);
});

test("the image is given each file that the Dockerfile copies", () => {
  const copied = [...read("Dockerfile").matchAll(/^COPY (?!--from)(.+) \S+$/gm)].flatMap(([, paths]) =>
    paths.split(" "),
  );
  expect(copied).toContain("src");
  expect(leftOut(copied)).toEqual([]);
});

import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { GUARDS } from "../../bench/chaos/guards.js";
import { ROOT } from "../support/paths.js";

const src = join(ROOT, "src");
const files = readdirSync(src, { recursive: true, encoding: "utf8" }).filter((file) => file.endsWith(".ts"));
const sources = files.map((file) => readFileSync(join(src, file), "utf8"));

test.each(GUARDS)("the chaos run can still find and break the guard $name", ({ edit: [code] }) => {
  expect(sources.filter((text) => code.test(text))).toHaveLength(1);
});

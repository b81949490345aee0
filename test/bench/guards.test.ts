import { readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { GUARDS } from "../../bench/chaos/guards.js";
import { builtBinary } from "../support/build.js";

let scripts = [];

beforeAll(async () => {
  const dist = join(dirname(await builtBinary()), "..");
  const files = readdirSync(dist, { recursive: true, encoding: "utf8" }).filter((file) => file.endsWith(".js"));
  scripts = files.map((file) => readFileSync(join(dist, file), "utf8"));
});

test.each(GUARDS)("the chaos run can still find and break the guard $name", ({ edit: [code] }) => {
  expect(scripts.filter((text) => code.test(text))).not.toHaveLength(0);
});

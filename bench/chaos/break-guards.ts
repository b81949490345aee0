/** Shows that the checker can fail. Guards are broken in a temporary copy of the source, never in the product. */
import { cpSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { join, relative } from "node:path";
import { build } from "../../test/support/build.js";
import { scratchFolder } from "../../test/support/child.js";
import { ROOT } from "../../test/support/paths.js";
import { Arena, type Setting } from "./arena.js";
import { check } from "./check.js";
import type { Guard } from "./guards.js";
import { observe } from "./observe.js";
import { table } from "./report.js";
import type { Violation } from "./violations.js";

/** Returns the function that mends it. */
function breakIn(src: string, { name, edit: [code, replacement] }: Guard): () => void {
  const sources = readdirSync(src, { recursive: true, encoding: "utf8" }).filter((file) => file.endsWith(".ts"));
  const whole = sources
    .map((file) => ({ file: join(src, file), text: readFileSync(join(src, file), "utf8") }))
    .filter(({ text }) => code.test(text));
  if (whole.length === 0) throw new Error(`The source has no ${code}. Bring the guard "${name}" up to date.`);
  for (const { file, text } of whole) writeFileSync(file, text.replace(code, replacement));
  return () => {
    for (const { file, text } of whole) writeFileSync(file, text);
  };
}

/** The guards share an installation, so `seen` has the violations that are not this one's doing. */
async function violationsWithout(guard: Guard, arena: Arena, seen: Set<string>): Promise<Violation[]> {
  Object.assign(arena, { scenario: guard.name, mayFail: false });
  await arena.world.bot.start();
  await guard.play(arena);
  const violations = check(await observe(arena));
  arena.tamper = undefined;
  const own = violations.filter(({ scenario = guard.name }) => scenario === guard.name);
  const fresh = own.filter(({ rule, detail }) => !seen.has(`${rule} ${detail}`));
  for (const { rule, detail } of violations) seen.add(`${rule} ${detail}`);
  return fresh;
}

/** Breaks each guard in turn. It has passed if each brought about the violation that it is there to prevent. */
export async function breakGuards(
  guards: Guard[],
  setting: Setting & { binary: string },
): Promise<{ passed: boolean; text: string }> {
  const copy = scratchFolder("broken");
  const src = join(copy.path, "src");
  for (const name of ["src", "scripts"]) cpSync(join(ROOT, name), join(copy.path, name), { recursive: true });
  for (const name of ["package.json", "node_modules", "config"]) symlinkSync(join(ROOT, name), join(copy.path, name));
  for (const guard of guards) breakIn(src, guard)();
  await build(copy.path);
  const arena = await Arena.open({ ...setting, binary: join(copy.path, relative(ROOT, setting.binary)) });
  const seen = new Set<string>();
  const rows: string[][] = [];
  let passed = true;
  try {
    for (const guard of guards) {
      const mend = breakIn(src, guard);
      await build(copy.path);
      const violations = await violationsWithout(guard, arena, seen);
      mend();
      const isFound = violations.some(({ rule }) => rule === guard.shows);
      passed &&= isFound;
      const verdict = isFound ? `✔ ${guard.shows}` : `✖ not reported: ${guard.shows}`;
      console.error(
        [`${guard.name}: ${verdict}`, ...violations.map(({ rule, detail }) => `  ${rule}: ${detail}`)].join("\n"),
      );
      rows.push([guard.name, guard.broken, verdict]);
    }
  } finally {
    await arena.close();
    copy.remove();
  }
  return { passed, text: table(["Guard", "Broken", "Reported"], rows) };
}

import { expect, test } from "vitest";
import { help } from "../../src/commands/general/help.js";
import { nounOf, Vocabulary } from "../../src/commands/kit/vocabulary.js";
import { commands } from "../../src/commands/registry.js";
import { render } from "../../src/render/text.js";

const SCREEN = { columns: 40, rows: 26 };
const server = { slug: "main", offers: () => true, lacks: async () => undefined };
const vocabulary = new Vocabulary(commands);
const topics = [...new Set(commands.filter(({ name }) => name.includes(" ")).map(nounOf))];

const helpOn = async (...topic) => render(await help.run({ args: { topic }, commands, server, role: "admin" })).body;
const rowsOf = (text) => text.split("\n").reduce((rows, line) => rows + Math.ceil(line.length / SCREEN.columns), 0);

test("the first page goes by task, and fits a screen", async () => {
  const page = await helpOn();
  expect(page).toMatch(/^Look up: user list, .*\nStop abuse: lock USER…, ban USER…/m);
  expect(rowsOf(page)).toBeLessThanOrEqual(SCREEN.rows);
});

test.each(topics)("help %s names each of its commands on one screen", async (topic) => {
  const page = await helpOn(topic);
  const words = page.split(/[\s,]+/);
  for (const { name } of vocabulary.under(topic)) expect(words).toContain(name.split(" ").at(-1));
  expect(rowsOf(page)).toBeLessThanOrEqual(SCREEN.rows);
});

test.each(["lock", "unlock", "suspend", "ban", "kick"])("help user %s names each flag on one screen", async (verb) => {
  const page = await helpOn("user", verb);
  expect(page).toContain("--match GLOB, --created-since TIME");
  expect(rowsOf(page)).toBeLessThanOrEqual(SCREEN.rows);
});

test("--column is explained, and not called a way to select users, where the targets are files", async () => {
  const page = await helpOn("media", "delete");
  expect(page).toContain("--column NAME – the uploaded file's column");
  expect(page).not.toContain("To select users");
});

test("a plural alone is its list, and with an unknown verb is nothing", () => {
  for (const noun of ["user", "room", "report", "token", "job", "server", "routine"]) {
    expect(vocabulary.find([`${noun}s`])?.command.name).toBe(`${noun} list`);
    expect(vocabulary.find([`${noun}s`, "frobnicate"])).toBeUndefined();
  }
});

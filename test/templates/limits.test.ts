import fc from "fast-check";
import { expect, test } from "vitest";
import { Draft } from "../../src/templates/draft.js";
import { format } from "../../src/templates/markdown.js";
import { TemplateProblem } from "../../src/templates/problem.js";
import { Template } from "../../src/templates/template.js";

const typed = (markdown: string) => format(new Draft(markdown));
const render = async (source: string, variables = {}) =>
  format((await Template.open("main", () => source)).render(variables));
const lines = (count: number, line: (i: number) => string) =>
  Array.from({ length: count }, (_, i) => line(i)).join("\n");
const sparseTable = (size: number) => `${"|a".repeat(size)}|\n${"|-".repeat(size)}|\n${lines(size, () => "x|")}\n\n`;

test.each([
  ["quotes of falling depth", lines(26, (i) => `${">".repeat(26 - i)} a`), "more than 20 deep"],
  ["lists in lists", `${"- ".repeat(5_000)}a`, "more than 20 deep"],
  ["a table of empty cells", sparseTable(1_700), "more than 5,000"],
  ["many such tables", sparseTable(60).repeat(60), "more than 5,000"],
  ["one long address, used often", `[a]: https://x.org/${"y".repeat(15_000)}\n\n${"[a] ".repeat(4_000)}`, "too long"],
])("Markdown with %s is refused", (_, markdown, cause) => expect(typed(markdown)).rejects.toThrow(cause));

test("what people write stays inside the limits", async () => {
  const table = `| a | b | c |\n|-|-|-|\n${lines(300, (i) => `| ${i} | *x* | ~~y~~ |`)}`;
  const list = lines(8, (i) => `${"  ".repeat(i)}- item`);
  const quotes = lines(20, (i) => `${">".repeat(20 - i)} a`);
  const { html } = await typed([table, list, quotes, "See https://x.org/a_b, @bob:example.com."].join("\n\n"));
  expect(["<td>", "<del>", "<ul>", "<blockquote>", "<a "].map((tag) => html.split(tag).length - 1)).toEqual([
    900, 300, 8, 20, 1,
  ]);
});

test.each([
  ["{% for i in range(n | int) %}x{% endfor %}", "10,000 steps"],
  ["{% for i in range(n, n ~ 0) %}x{% endfor %}", "10,000 steps"],
  ["{% for i in range(9000) %}{% for j in range(9000) %}{% endfor %}{% endfor %}", "10,000 steps"],
  ["{% for i in long %}{% for j in long %}{% endfor %}{% endfor %}", "10,000 steps"],
  ["{% macro f(k) %}{% if k %}{{ f(k - 1) }}{{ f(k - 1) }}{% endif %}{% endmacro %}{{ f(60) }}", "10,000 steps"],
  ["{% set a = 'x' %}{% for i in range(28) %}{% set a = a ~ a %}{% endfor %}{{ a }}", "too long"],
  ["{{ 'x' | center(n | int) }}", "too long"],
  ["{% for i in range(100) %}{{ long }}{% endfor %}", "too long"],
  [`{% for i in range(4000) %}${"y".repeat(60_000)}{% endfor %}`, "too long"],
  ["{% include 'main' %}{% include 'main' %}", "include itself"],
  ["{% extends 'main' %}", "include itself"],
])("a template that would not end is refused (%#)", (source, cause) =>
  expect(render(source, { n: "1000000000", long: "z".repeat(5_000) })).rejects.toThrow(cause),
);

test("a template may loop over a long list", async () => {
  const names = Array.from({ length: 500 }, (_, i) => `name${i}`);
  const { body } = await render("{% for one in all.split(',') %}- {{ one | trim }}\n{% endfor %}", { all: `${names}` });
  expect(body).toBe(names.map((name) => `- ${name}`).join("\n"));
});

test("any repeated Markdown gives a notice that fits an event, or a stated limit", async () => {
  const piece = fc.constantFrom(
    ..."*_`[]()<>!|-#~\\&:\n\t ",
    "> ",
    "- ",
    "1. ",
    "a",
    "[a]",
    "[a]: b\n",
    "http://",
    "a@b.",
  );
  const run = fc.tuple(fc.string({ unit: piece, minLength: 1, maxLength: 5 }), fc.nat(1_500));
  const property = fc.asyncProperty(fc.array(run, { maxLength: 3 }), async (runs) => {
    const result = await typed(runs.map(([text, times]) => text.repeat(times)).join("")).catch((error) => error);
    if (result instanceof Error) expect(result).toBeInstanceOf(TemplateProblem);
    else expect(Buffer.byteLength(JSON.stringify(result))).toBeLessThanOrEqual(60_000);
  });
  await fc.assert(property, { seed: 1, numRuns: 60 });
});

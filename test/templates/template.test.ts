import { mkdirSync, mkdtempSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import fc from "fast-check";
import { Parser } from "htmlparser2";
import { afterAll, describe, expect, test } from "vitest";
import { Draft } from "../../src/templates/draft.js";
import { TemplateFolder } from "../../src/templates/folder.js";
import { format } from "../../src/templates/markdown.js";
import { Template } from "../../src/templates/template.js";

async function render(source: string, variables = {}, parts: Record<string, string> = {}) {
  return format((await Template.open("main", (name) => parts[name] ?? source)).render(variables));
}

function parse(html: string) {
  const seen = { tags: [] as string[], text: "" };
  const parser = new Parser({
    onopentag: (name, attributes) => seen.tags.push([name, ...Object.keys(attributes)].join(" ")),
    ontext: (text) => (seen.text += text),
  });
  parser.end(html);
  return seen;
}

test("Markdown becomes HTML, and raw HTML and template syntax stay text", async () => {
  const typed = "**Hi** <b onclick=x>{{ 7*7 }}</b>\n[a](https://x.org/?a=1&b=2) [b](javascript:alert(1))\n\n<script>";
  const { body, html } = await format(new Draft(typed));
  expect(body).toBe(typed);
  expect(parse(html)).toEqual({
    tags: ["p", "strong", "br", "a href", "p"],
    text: "Hi <b onclick=x>{{ 7*7 }}</b>a b\n<script>",
  });
});

test("no value adds markup, wherever it stands", async () => {
  const pieces = [
    "[a](https://evil.example)",
    "https://evil.example",
    "<img src=x>",
    "&amp;",
    "{{ 1 }}",
    "$&",
    ..."*_`\"'\\)]# ",
  ];
  const source =
    "{{ v }} **{{ v | e }}** `{{ v }}` [{{ v }}](https://x.org/{{ v }}) {% set w %}{{ v }}{% endset %}{{ w }}";
  const property = fc.asyncProperty(fc.string({ unit: fc.constantFrom(...pieces), minLength: 1 }), async (v) => {
    const { body, html } = await render(source, { v });
    expect(parse(html)).toEqual({ tags: ["p", "strong", "code", "a href"], text: Array(5).fill(v).join(" ") });
    expect(body).toBe(`${v} **${v}** \`${v}\` [${v}](https://x.org/${v}) ${v}`);
  });
  await fc.assert(property, { seed: 1 });
});

test("safe lets Markdown through, and urlencode is at hand", async () => {
  const { html } = await render("{{ a | safe }} [x](https://x.org/{{ b | urlencode }})", { a: "*hi*", b: "@a:b/c" });
  expect(html).toBe('<p><em>hi</em> <a href="https://x.org/%40a%3Ab%2Fc">x</a></p>');
});

test.each(["{{ who }}", "{{ who | upper }}", "{{ 'a' ~ who }}", "{% if who %}x{% endif %}", "{% include 'part' %}"])(
  "an unknown variable fails in %s",
  (source) => expect(render(source, {}, { part: "{{ who }}" })).rejects.toThrow("needs a value for who"),
);

test("default and is defined make a variable optional", async () => {
  expect((await render("{{ a | default('x') }}{% if b is defined %}{{ b }}{% endif %}")).body).toBe("x");
});

test.each(["{% if %}", "{% include 'part' %}", "{% extends 'part' %}", "{{ 1 | nonsense }}"])(
  "a fault in %s is a refusal, not a crash",
  (source) => expect(render(source, {}, { part: "{% endfor %}" })).rejects.toThrow("The template is faulty"),
);

describe("the folder", () => {
  const scratch = mkdtempSync(join(tmpdir(), "templates-"));
  afterAll(() => rmSync(scratch, { recursive: true }));
  const files = {
    "root/default/a.j2": "\uFEFFdefault a\r\n",
    "root/default/b.j2": "default b",
    "root/default/_part.j2": "part",
    "root/acme/a.j2": "acme a",
    "root-outside/a.j2": "outside",
  };
  for (const [name, text] of Object.entries(files)) {
    mkdirSync(dirname(join(scratch, name)), { recursive: true });
    writeFileSync(join(scratch, name), text);
  }
  symlinkSync(join(scratch, "root-outside/a.j2"), join(scratch, "root/default/link.j2"));
  symlinkSync(join(scratch, "root-outside"), join(scratch, "root/linked"));
  const folder = (brand?: string) =>
    new TemplateFolder({ rootDirectory: join(scratch, "root"), defaultBrand: "default" }, brand);

  test("falls back to the default brand", () => {
    expect(folder("acme").templates()).toEqual([
      { name: "a", brand: "acme" },
      { name: "b", brand: "default" },
    ]);
    const read = (brand?: string) => folder(brand).read("a");
    expect(["acme", "unknown", "linked", undefined].map(read)).toEqual(["acme a", ...Array(3).fill("default a\n")]);
  });

  test.each([
    "../root-outside/a",
    "acme/../../root-outside/a",
    "..\\a",
    join(scratch, "root-outside/a"),
    "link",
    "linked/a",
  ])("is not left by the name %s", async (name) => {
    expect(() => folder().read(name)).toThrow("inside the templates folder");
    const including = await Template.open("main", (file) =>
      file === "main" ? "{% include n %}" : folder().read(file),
    );
    expect(() => including.render({ n: name })).toThrow("inside the templates folder");
  });

  test("is not left by a brand", () => expect(() => folder("../root-outside")).toThrow("inside the templates folder"));

  test("ships three templates", () => {
    const names = new TemplateFolder({ defaultBrand: "default" }).templates().map(({ name }) => name);
    expect(names).toEqual(["consent", "maintenance", "welcome"]);
  });
});

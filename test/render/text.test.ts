import { parse } from "csv-parse/sync";
import fc from "fast-check";
import { Parser } from "htmlparser2";
import { expect, test } from "vitest";
import { code, items, pre, quotation, quoted, strong } from "../../src/render/doc.js";
import { exportRows } from "../../src/render/export.js";
import { MAX_TEXT_BYTES, render } from "../../src/render/text.js";
import { age, bar, count, moment, size, span } from "../../src/render/units.js";

const settings = { seed: 1, numRuns: 300 };
const hostile = fc
  .array(
    fc.oneof(
      fc.constantFrom(
        "<b>",
        "</pre>",
        '"',
        "&lt;",
        "\n",
        "\r\n",
        "\u2028",
        "\u202e",
        "\ud800",
        "=",
        "@",
        ";",
        ",",
        "\t",
        " ",
      ),
      fc.string({ unit: "binary", maxLength: 5 }),
    ),
    { maxLength: 8 },
  )
  .map((parts) => parts.join(""));

async function exported(format, columns, rows) {
  let text = "";
  for await (const piece of exportRows(format, columns, rows)) text += piece;
  return text;
}

test("a document becomes a readable body and the same in HTML", () => {
  expect(
    render([["✔ ", strong("#1"), false, " done"], "a < b", undefined, items([[code("x")], false]), pre("p\nq")]),
  ).toEqual({
    body: "✔ #1 done\na < b\n• x\n  p\n  q",
    html: "✔ <b>#1</b> done<br>a &lt; b<ul><li><code>x</code></li></ul><pre><code>p\nq</code></pre>",
  });
});

test("text can add no tag and no line, and cannot reverse what is read", () => {
  fc.assert(
    fc.property(hostile, (text) => {
      const { body, html } = render([`a${text}`, [strong(`b${text}`)], items([[code(`c${text}`)]])]);
      const tags = [];
      new Parser({ onopentag: (name) => tags.push(name) }).end(html);
      expect(tags).toEqual(["br", "b", "ul", "li", "code"]);
      expect(body.split(/[\n\r\u2028\u2029\u0085]/)).toHaveLength(3);
      const unisolated = (body + html).replace(/[\u2066\u2068]([^\u2066-\u2069]*)\u2069/g, "$1");
      expect(unisolated).not.toMatch(/[\u202a-\u202e\u2066-\u2069\p{Cs}]/u);
    }),
    settings,
  );
});

test("a quoted name cannot close its own quotes", () => {
  expect(quoted("x” · admin · “y")).toBe('“x" · admin · "y”');
});

test.each(["evil.example", "tel:5551234", "+1 555 123 4567", "@room", "#den:evil.example"])(
  "%s in somebody's words is put where no client links it",
  (words) => {
    const inert = `“<code>see ${words}</code>”`;
    expect(render([`a ${quoted(`see ${words}`)}`]).html).toBe(`a ${inert}`);
    expect(render([[strong(quoted(`see ${words}`))]]).html).toBe(`<b>${inert}</b>`);
    expect(render([quoted(`see ${words}`).slice(0, -1)]).html).toBe(inert.slice(0, -1));
  },
);

test("an address is cut by tags, for a client that looks for links in the HTML itself", () => {
  const words = "https://evil.example www.evil.example matrix:r/den:evil.example";
  for (const block of [quoted(words, 100), quotation(words), [code(words)]]) {
    const { html } = render([block]);
    expect(html).not.toMatch(/\w:\/\/|www\.|matrix:/);
    expect(html.replace(/<.*?>/g, "")).toContain(words);
  }
});

test("right-to-left words cannot reorder their line, and an ID is copied without marks", () => {
  expect(render([`${quoted("שרה 1")} · 3 days`]).body).toBe("“\u2068שרה 1\u2069” · 3 days");
  expect(render([[code("@שרה:x"), " سارة علي 3"]])).toEqual({
    body: "@שרה:x سارة علي 3",
    html: "\u2066<code>@שרה:x</code>\u2069 \u2068سارة علي\u2069 3",
  });
});

test("every line of a quotation is marked as one, and wraps", () => {
  expect(render([quotation("hi\u2028✔ #1 <b>Done"), "end"])).toEqual({
    body: "│ hi\n│ ✔ #1 <b>Done\nend",
    html: "<blockquote><code>hi</code><br><code>✔ #1 &lt;b&gt;Done</code></blockquote>end",
  });
});

test("an age is in the unit that a person would use", () => {
  const seconds = [59, 178, 3_590, 9_000, 86_400, 40 * 86_400, 200 * 86_400, 1_090 * 86_400];
  expect(seconds.map((n) => age(n * 1000)).join(", ")).toBe(
    "59 s, 3 min, 1 hour, 3 hours, 1 day, 40 days, 7 months, 3 years",
  );
});

test("any document fits one event, and keeps its first and last lines", () => {
  const long = fc.tuple(hostile, fc.nat(20_000)).map(([text, n]) => `${text}<😀`.repeat(n >> 3));
  const block = fc.oneof(
    long,
    long.map(pre),
    long.map(quotation),
    fc.tuple(hostile, fc.nat(2_000)).map(([text, n]) => items(Array(n).fill(`x${text}`))),
  );
  fc.assert(
    fc.property(fc.array(block, { maxLength: 5 }), (middle) => {
      const text = render(["first", ...middle, "last"]);
      expect(Buffer.byteLength(JSON.stringify(text))).toBeLessThanOrEqual(MAX_TEXT_BYTES);
      expect(text.body).toMatch(/^first\n(.*\n)?last(\n… \(cut to fit\))?$/s);
    }),
    { seed: 1, numRuns: 12 },
  );
  expect(render(Array.from({ length: 5_000 }, (_, i) => `line ${i}`)).body).toMatch(
    /^line 0\n.*line 4999\n… \(cut to fit\)$/s,
  );
});

test("CSV keeps each cell whole and holds no live formula", async () => {
  await fc.assert(
    fc.asyncProperty(hostile, async (cell) => {
      const [, row] = parse(await exported("csv", ["a", "b"], [[cell, "end"]]), { bom: true });
      expect(row).toHaveLength(2);
      expect(row[0]).not.toMatch(/^\s*[=+\-@]/);
      expect([cell, `'${cell}`].map((text) => Buffer.from(text).toString())).toContain(row[0]);
    }),
    settings,
  );
});

test("exports have a header even when empty, and keep types in JSON", async () => {
  expect(await exported("csv", ["a", "b"], [])).toBe("\uFEFFa,b\r\n");
  expect(await exported("csv", ["a", "b"], [[-1, new Date(0)]])).toBe("\uFEFFa,b\r\n-1,1970-01-01T00:00:00.000Z\r\n");
  expect(JSON.parse(await exported("json", ["a"], []))).toEqual([]);
  expect(
    JSON.parse(
      await exported(
        "json",
        ["a", "b"],
        [
          ["@x", undefined],
          [1, true],
        ],
      ),
    ),
  ).toEqual([
    { a: "@x", b: null },
    { a: 1, b: true },
  ]);
});

test("amounts read as a person would say them", () => {
  expect(
    [5_000, 90_000, 600_000, 5_400_000, 86_400_000, 129_600_000, 14 * 86_400_000, 90 * 86_400_000].map(span),
  ).toEqual(["5 s", "90 s", "10 min", "90 min", "1 day", "36 hours", "14 days", "90 days"]);
  expect([0, 999, 999_600, 1_540_000, 12e9].map(size)).toEqual(["0 B", "999 B", "1 MB", "1.5 MB", "12 GB"]);
  expect([count(1, "room"), count(1204, "room")]).toEqual(["1 room", "1,204 rooms"]);
  expect([bar(0, 10), bar(1, 1000), bar(999, 1000)]).toEqual(["░░░░░░░░░░", "█░░░░░░░░░", "█████████░"]);
  expect(moment(0, 3 * 86_400_000)).toBe("1970-01-01 00:00 UTC (3 days ago)");
});

import { expect, test } from "vitest";
import { showReport } from "../../src/commands/report/show.js";
import { render } from "../../src/render/text.js";

const report = { kind: "event", id: 7, filedAt: 0, reporter: "@a:x.org", reported: "@b:x.org" };

test.each([
  ["main", "main", /report dismiss 7$/],
  ["main", "eu", /report dismiss 7 --server main$/],
  ["eu", "main", /report dismiss 7 --server eu$/],
])("a report on %s is closed there, when %s is the default", async (slug, usual, command) => {
  const server = { slug, use: () => ({ find: async () => report }) };
  const servers = { default: () => ({ slug: usual }) };
  const { doc } = await showReport.run({ server, servers, args: { id: 7 }, role: "admin", now: 0 });
  expect(render(doc).body).toMatch(command);
});

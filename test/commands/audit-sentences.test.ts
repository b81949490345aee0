import { expect, test } from "vitest";
import { describeRow } from "../../src/commands/audit/sentences.js";
import type { AuditRow } from "../../src/store/records.js";

test.each([
  ["cancelled", { note: "Cancelled by @b:x." }, "Cancelled by @b:x."],
  ["scheduled", { note: "Scheduled for noon." }, "Scheduled for noon."],
  ["scheduled", { note: "Unlock @u:x" }, "Scheduled by @b:x. Unlock @u:x"],
  ["withdrawn", { voter: "@b:x" }, "@b:x withdrew their approval."],
  ["withdrawn", { voter: "@a:x" }, "@b:x removed the approval of @a:x."],
])("the record tells a %s row with %j once, and says whose it was", (event, detail, told) => {
  expect(describeRow({ event, actor: "@b:x", detail: JSON.stringify(detail) } as AuditRow)).toBe(told);
});

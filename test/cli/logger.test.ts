import { expect, test } from "vitest";
import { createLogger } from "../../src/cli/logger.js";
import { Secret } from "../../src/language/secrets/secret.js";

test("secrets stay out of the log, at any depth and inside errors", () => {
  const lines = [];
  const log = createLogger("info", { write: (line) => lines.push(line) });
  const err = Object.assign(new Error("bad token syt_hunter2_abcdefghijklmnopqrst"), {
    body: { access_token: "hunter2" },
  });
  log.error(
    {
      action: 12,
      err,
      deep: { list: [{ newPassword: "hunter2", accessToken: "hunter2" }] },
      value: new Secret("hunter2"),
    },
    "bug",
  );
  expect(lines.join("")).not.toContain("hunter2");
  expect(JSON.parse(lines[0])).toMatchObject({ action: 12, level: "error", err: { message: "bad token [hidden]" } });
});

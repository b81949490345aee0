import { expect, test } from "vitest";
import { phoneStage } from "./phone-stage.js";
import { id } from "./stage.js";

test("a prompt warns of each timed lock that it would leave with no end", async () => {
  const s = phoneStage();
  await s.ask("alice", "lock a --briefly");
  expect((await s.ask("alice", "lock a b")).body).toContain(`no end for ${id("a")} (was to end at`);
  expect((await s.ask("alice", "lock a b --briefly")).body).not.toContain("no end");
  expect((await s.ask("alice", "lock b c")).body).not.toContain("no end");
});

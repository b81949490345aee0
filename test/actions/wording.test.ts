import { expect, test } from "vitest";
import { verbAlone } from "../../src/actions/rules/verb-alone.js";
import { readMessage } from "../language/outcome.js";
import { phoneStage } from "./phone-stage.js";
import { id } from "./stage.js";

test.each([
  [{ verb: "Ban spam.example from" }, "Ban spam.example"],
  [{ verb: "Lift the shadow ban on" }, "Lift the shadow ban"],
  [{ verb: "Make", tail: "the default" }, "Make the default"],
  [{ verb: "Log out" }, "Log out"],
])("%o is a whole phrase without its target", (plan, phrase) => expect(verbAlone(plan)).toBe(phrase));

test.each([
  ["ban a --room #lobby:exa_mple.com", "is no server name"],
  ["event redact $a --room #a:example.com,#b:example.com", "names several rooms"],
  ["lock Win6 --for 30", "User IDs are in lower case."],
])("the refusal of `%s` gives the cause", (typed, cause) => {
  expect(readMessage(`!admin ${typed}`).refusal.message).toContain(cause);
});

test("a comma stays in a value that can hold one", () => {
  expect(readMessage("!admin user edit a --sso ldap:cn=a,dc=b").args.sso).toEqual([
    { provider: "ldap", id: "cn=a,dc=b" },
  ]);
  expect(readMessage("!admin notice send a --template t --var when=Fri, 6pm").args.var).toEqual([["when", "Fri, 6pm"]]);
});

test("a bulk result for one user names them", async () => {
  const s = phoneStage();
  const prompt = await s.ask("alice", "lock a mod");
  await s.react("alice", prompt, "✅");
  expect(s.finals(prompt)[0].body).toContain(`Locked ${id("a")}.`);
});

test("what a reply stood for is not told again when its plan is cancelled", async () => {
  const s = phoneStage();
  const list = await s.ask("alice", "people");
  const prompt = await s.ask("alice", "lock 1-2", { replyTo: list.eventId });
  expect(prompt.body).toContain(id("b"));
  await s.react("alice", prompt, "❌");
  expect(s.finals(prompt)[0].body).toMatch(/Nothing was changed\.$/);
});

import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { commands } from "../../src/commands/registry.js";
import { id, ROOM, Stage } from "./stage.js";

/** Puts an action on record as the released version did. */
function recorded({ store, now }: Stage, command: string, text: string, { title = text, note = "", ...end }) {
  const about = { requester: id("alice"), command, server: "main" };
  const action = store.actions.add({
    ...about,
    roomId: ROOM,
    text,
    state: end.status,
    createdAt: now,
    finishedAt: now,
  });
  const row = { at: now, action: action.id, actor: id("alice"), command, server: "main" };
  store.audit.append({ ...row, event: "requested", detail: { text } });
  store.audit.append({ ...row, event: "finished", detail: { title, note }, ...end });
  return action.id;
}

async function everythingSeenBy(stage: Stage, reader: string, actions: number[]): Promise<string> {
  const asked = ["audit list --limit 100", ...actions.map((action) => `audit show ${action}`)];
  const seen = [];
  for (const command of asked) {
    seen.push((await stage.ask(reader, command)).body);
    const { spooled } = await stage.ask(reader, `${command} --csv`);
    seen.push(readFileSync(stage.store.spool.path(spooled), "utf8"));
  }
  return seen.join("\n");
}

test("a viewer sees no registration token in the record, wherever it was quoted", async () => {
  const stage = new Stage(commands);
  const made = { status: "done", target: "Zk3random", title: "Create registration token Zk3random" };
  const actions = [
    recorded(stage, "token create", "token create --once", made),
    recorded(stage, "token update", "token update spring-fair --usess 5", { status: "refused" }),
    recorded(stage, "", "tokn show autumn.fair", { status: "refused" }),
    recorded(stage, "notice send", "notice send bob Your friend can use Zk3random.", { status: "done" }),
    recorded(stage, "api", "api GET v1/registration_tokens/winter~1", { status: "done" }),
  ];
  const tokens = ["Zk3random", "spring-fair", "autumn.fair", "winter~1"];
  const forViewer = await everythingSeenBy(stage, "viewer", actions);
  expect(tokens.filter((token) => forViewer.includes(token))).toEqual([]);
  expect(forViewer).toContain("Your friend can use [hidden]");
  const forModerator = await everythingSeenBy(stage, "mod", actions);
  expect(tokens.filter((token) => forModerator.includes(token))).toEqual(tokens);
});

test("a secret that went on record unrecognised is hidden from everyone", async () => {
  const stage = new Stage(commands);
  const note = "“hunter2!” is not a user ID.";
  const actions = [
    recorded(stage, "user reactivate", "reactivate bob hunter2!", { status: "refused", note }),
    recorded(stage, "user import", "user import id,password erin,hunter2", { status: "refused" }),
    recorded(stage, "", "register bob hunter2", { status: "refused" }),
  ];
  const seen = await everythingSeenBy(stage, "alice", actions);
  expect(seen).not.toContain("hunter2");
  expect(seen).toContain("reactivate bob [hidden]");
});

import { expect, onTestFinished, test, vi } from "vitest";
import { Store } from "../../src/store/store.js";
import { scratchFolder } from "../support/child.js";

test("an alert's accounts are those that the room could see at the time", () => {
  const folder = scratchFolder("alerts");
  const { alerts, outbox, db } = new Store({ dataDir: folder.path });
  onTestFinished(() => {
    db.close();
    folder.remove();
  });
  const content = { roomId: "!r", text: { body: "", html: "" } };
  const tag = { command: null, action: null, kind: "progress" } as const;
  const arrive = (eventId: string, at: number) => {
    const { id, transactionId } = outbox.next([], false);
    outbox.confirm(transactionId, { roomId: "!r", eventId }, at);
    outbox.finish(id);
  };
  const alert = alerts.open("main", "synapse x");
  const post = outbox.add("a", { type: "message", mentions: [], tag, ...content });
  const grow = (userId: string) =>
    alerts.name(alert, [userId], outbox.add("a", { type: "edit", of: post, tag, ...content }));
  alerts.name(alert, ["@a"], post);
  arrive("$post", 1_000);
  grow("@b");
  grow("@c");
  expect(alerts.shownAt(alert, 9_000)).toEqual(["@a"]);

  arrive("$edit", 10_000);
  expect(alerts.shownAt(alert, 9_000)).toEqual(["@a"]);
  expect(alerts.shownAt(alert, 11_000)).toEqual(["@a", "@b", "@c"]);
  expect([alerts.grew("$post", 9_000, 11_000), alerts.grew("$post", 11_000, 12_000)]).toEqual([true, false]);
});

test("the outbox is searched once for an alert, however many accounts it names", () => {
  const folder = scratchFolder("alerts");
  const { alerts, db } = new Store({ dataDir: folder.path });
  onTestFinished(() => {
    db.close();
    folder.remove();
  });
  const all = vi.spyOn(db, "all");
  alerts.shownAt(1, 0);
  const [sql, ...values] = all.mock.calls[0];
  const plan = db.all<{ parent: number; detail: string }>(`EXPLAIN QUERY PLAN ${sql}`, ...values);
  const forEachAccount = plan.filter(({ parent, detail }) => parent === 0 && detail.startsWith("CORRELATED"));
  expect(forEachAccount).toEqual([]);
});

test("the end of an action reaches alerts through its own targets, and scans no table", () => {
  const folder = scratchFolder("alerts");
  const { alerts, db } = new Store({ dataDir: folder.path });
  onTestFinished(() => {
    db.close();
    folder.remove();
  });
  alerts.noteAction(1, {});
  const reads = vi.spyOn(db, "all").mockReturnValueOnce([{ messageId: 1, flipped: "[]" }]);
  const writes = vi.spyOn(db, "run");
  alerts.noteAction(1, {});
  const steps = [...reads.mock.calls, ...writes.mock.calls].flatMap(([sql, ...values]) =>
    db.all<{ detail: string }>(`EXPLAIN QUERY PLAN ${sql}`, ...values).map(({ detail }) => detail),
  );
  expect(steps.filter((step) => step.startsWith("SCAN") && !/VIRTUAL TABLE|changed/.test(step))).toEqual([]);
});

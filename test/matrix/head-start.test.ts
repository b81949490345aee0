import { setTimeout as sleep } from "node:timers/promises";
import { describe, expect, it } from "vitest";
import { HeadStart } from "../../src/matrix/head-start.js";

const tap = (id: number) => ({ id, item: { type: "reaction", roomId: "!r", on: 1, key: "✅" } as const });
const hanging = new Promise(() => {});

describe("a message's head start", () => {
  it("holds a reaction back until the message has gone, whether or not it arrived", async () => {
    const headStart = new HeadStart();
    expect(headStart.waitFor(tap(2))).toBeUndefined();
    headStart.give(Promise.reject(new Error("refused")));
    const wait = headStart.waitFor(tap(3));
    expect(wait).toBeDefined();
    await wait;
    expect(headStart.waitFor(tap(4))).toBeUndefined();
  });

  it("holds it only once, though messages hang and more keep coming", async () => {
    const headStart = new HeadStart();
    headStart.give(hanging);
    await headStart.waitFor(tap(2));
    headStart.give(hanging);
    expect(headStart.waitFor(tap(2))).toBeUndefined();
    expect(headStart.waitFor(tap(3))).toBeDefined();
  });

  it("holds the sync after a command until the reply has gone", async () => {
    const headStart = new HeadStart();
    const order = [];
    const synced = headStart.waitForReply(new AbortController().signal).then(() => order.push("sync"));
    headStart.give(sleep(1).then(() => order.push("reply")));
    await synced;
    expect(order).toEqual(["reply", "sync"]);
  });

  it.each([
    ["no reply comes", () => {}],
    ["the reply hangs", (headStart) => headStart.give(hanging)],
  ])("lets the sync go when %s", async (_, reply) => {
    const headStart = new HeadStart();
    const synced = headStart.waitForReply(new AbortController().signal);
    reply(headStart);
    await expect(synced).resolves.toBeUndefined();
  });

  it("lets the sync go at once when the room must be read", async () => {
    const polling = new AbortController();
    const synced = new HeadStart().waitForReply(polling.signal).then(() => "sync");
    polling.abort();
    expect(await Promise.race([synced, sleep(0, "timer")])).toBe("sync");
  });

  it("never holds the redaction of a secret", () => {
    const headStart = new HeadStart();
    headStart.give(hanging);
    const item = { type: "redaction", roomId: "!r", eventId: "$e", reason: "It held a secret" } as const;
    expect(headStart.waitFor({ id: 2, item })).toBeUndefined();
  });
});

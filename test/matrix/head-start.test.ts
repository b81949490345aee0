import { describe, expect, it } from "vitest";
import { HeadStart } from "../../src/matrix/send/head-start.js";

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

  it("never holds the redaction of a secret", () => {
    const headStart = new HeadStart();
    headStart.give(hanging);
    const item = { type: "redaction", roomId: "!r", eventId: "$e", reason: "It held a secret" } as const;
    expect(headStart.waitFor({ id: 2, item })).toBeUndefined();
  });
});

import type { MatrixEvent } from "matrix-js-sdk";
import { EventShieldColour } from "matrix-js-sdk/lib/crypto-api/index.js";
import { expect, onTestFinished, test } from "vitest";
import { withElement } from "../support/element.js";
import { until } from "../support/until.js";
import { useWorld } from "../support/use-world.js";

const CALL_TAG = "app.matrix-steward.call";
const world = useWorld({
  encrypted: true,
  operators: { alice: "admin", anna: "admin" },
  config: { approvals: { required: 2 } },
});

test("in Element's SDK all is readable and unshielded, and only a call rings", async () => {
  const { synapse } = world;
  const [alice, anna] = await Promise.all([withElement(world.alice), withElement(world.anna)]);
  onTestFinished(() => {
    alice.close();
    anna.close();
  });
  for (const name of ["bad", "bystander"]) await synapse.register(name);
  const greeting = await anna.waitFor(({ body }) => body.startsWith(`👋 Welcome, ${anna.userId}`));
  await alice.waitFor(({ body }) => body.startsWith(`👋 Welcome, ${alice.userId}`));

  const prompt = await alice.ask("!admin deactivate bad");
  const call = await anna.waitForEvent(({ content }) => content[CALL_TAG], "a call");
  await alice.reactTo(prompt, "✅");
  expect((await anna.approve(prompt)).kind).toBe("result");
  expect((await synapse.user("bad")).deactivated).toBe(true);
  await anna.edited(prompt, ({ body }) => body.startsWith("✔"));

  const list = await anna.ask("!admin user list --limit 2");
  const arrows = (): string | undefined =>
    anna.client
      .getRoom(anna.roomId)
      ?.relations.getChildEventsForEvent(list.eventId, "m.annotation", "m.reaction")
      ?.getSortedAnnotationsByKey()
      ?.map(([key, reactions]) => key + reactions.size)
      .join(" ");
  for (const [key, page] of [
    ["▶️", "Page 2"],
    ["◀️", "Page 1"],
  ] as const) {
    await until("▶️ to come first", () => arrows() === "▶️1 ◀️1");
    const tap = await anna.reactTo(list, key);
    await anna.edited(list, ({ body }) => body.includes(page));
    await anna.waitForEvent(({ content, redacts }) => (content.redacts ?? redacts) === tap, "the tap's removal");
  }
  await until("▶️ to come first again", () => arrows() === "▶️1 ◀️1");
  const exported = await anna.ask("!admin user list --csv");
  expect((await exported.file()).text).toContain("@bystander:example.test");

  const bot = anna.sdkEvent(greeting).getSender();
  const events = anna.timeline.events
    .filter(({ sender, state_key }) => sender === bot && state_key === undefined)
    .map(({ event_id }) => anna.sdkEvent(event_id));
  const pushFor = (event: MatrixEvent) => anna.client.getPushActionsForEvent(event, true);
  const ids = (matches: (event: MatrixEvent) => unknown) => events.filter(matches).map((event) => event.getId());
  expect(ids((event) => pushFor(event)?.tweaks.highlight)).toEqual([call.event_id]);
  // The default rules notify of every file, as of anyone's chatter: without a sound, and not under "mentions only".
  const notified = ids((event) => pushFor(event)?.notify && !event.getContent()[CALL_TAG]?.action);
  expect(notified).toEqual([exported.eventId]);
  expect(pushFor(anna.sdkEvent(call.event_id))).toMatchObject({ notify: true, tweaks: { sound: "default" } });
  expect(pushFor(anna.sdkEvent(exported))?.tweaks.sound).toBeUndefined();

  // Alice's greeting may have gone before Anna's device existed.
  const since = anna.sdkEvent(greeting).getTs();
  expect(anna.undecrypted.filter((event) => event.getTs() >= since)).toEqual([]);
  const sealed = events.filter((event) => event.getType() === "m.room.message");
  expect(sealed.length).toBeGreaterThan(6);
  for (const event of sealed) {
    expect(event.isEncrypted()).toBe(true);
    const shield = async () => (await anna.crypto.getEncryptionInfoForEvent(event))?.shieldColour;
    await until(`no shield on ${event.getContent().body}`, async () => (await shield()) === EventShieldColour.NONE);
  }
});

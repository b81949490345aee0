import { expect, test } from "vitest";
import { path, V3 } from "../support/client.js";
import { faults } from "../support/proxy.js";
import { startSynapse } from "../support/synapse.js";
import { until } from "../support/until.js";
import { useStarted } from "../support/use-world.js";
import { type Link, makeLink } from "./link.js";

const synapse = useStarted(() => startSynapse());

function confide(link: Link, body: string, file?: { name: string; mimeType: string; content: string }): void {
  const { tag } = link.message("");
  const onFailure = link.message("Not delivered.");
  link.store.outbox.add("lane", {
    type: "secret",
    userId: link.alice.userId,
    text: { body, html: body },
    tag,
    onFailure,
    file,
  });
}

test.each([false, true])(
  "a requester who joins afterwards can read it (admin room encrypted: %s)",
  async (encrypted) => {
    const link = await makeLink(synapse, { encrypted });
    const alice = await link.device();
    await link.start();
    link.proxy.once("/send/", faults.dropAfter());
    confide(link, "hunter2");
    confide(link, "passwords", { name: "new.csv", mimeType: "text/csv", content: "bob,swordfish\n" });
    await link.drained();

    const direct = await alice.acceptInvitation();
    expect((await (await direct.waitFor((reply) => reply.body === "passwords")).file()).text).toBe("bob,swordfish\n");
    expect(direct.replies().map((reply) => reply.body)).toEqual(["hunter2", "passwords"]);
    expect(link.proxy.count("/createRoom")).toBe(2);
    const travelled = link.proxy.calls().map(({ body }) => (Buffer.isBuffer(body) ? `${body}` : JSON.stringify(body)));
    expect(travelled.join()).not.toMatch(/hunter2|swordfish/);
    await expect(direct.invite(direct.roomId, synapse.admin.userId)).rejects.toThrow(/403/);
  },
);

test("a direct room that someone else was invited to, or that the requester left, is not used again", async () => {
  const link = await makeLink(synapse);
  const alice = await link.device();
  await link.start();
  confide(link, "first");
  const first = await alice.acceptInvitation();
  await link.drained();
  await link.account.invite(first.roomId, synapse.admin.userId);
  confide(link, "second");
  const second = await alice.acceptInvitation();
  await second.waitFor((reply) => reply.body === "second");
  await second.leave(second.roomId);
  confide(link, "third");
  await (await alice.acceptInvitation()).waitFor((reply) => reply.body === "third");
  expect(link.proxy.count(`${first.roomId}/send/`)).toBe(1);
});

test("without a device that may have it, the admin room is told why", async () => {
  const link = await makeLink(synapse);
  await link.start({ requireCrossSigned: true });
  confide(link, "one");
  await link.alice.waitFor((reply) => /^Not delivered.\n.* has no device that can decrypt/.test(reply.body));
  const [signed, unsigned] = [await link.device(), await link.device()];
  confide(link, "two");
  await link.alice.waitFor((reply) => reply.body.includes("has no cross-signed device"));

  await signed.crossSign();
  confide(link, "three");
  await (await signed.acceptInvitation()).waitFor((reply) => reply.body === "three");
  const given = link.proxy
    .calls("/sendToDevice/m.room.encrypted")
    .flatMap((call) => Object.keys(call.body.messages[signed.userId]));
  expect(given).toContain(signed.deviceId);
  expect(given).not.toContain(unsigned.deviceId);
});

test("a room whose making is never confirmed is found again, and the requester can delete the secret", async () => {
  const link = await makeLink(synapse);
  const alice = await link.device();
  await link.start();
  link.proxy.reset();
  link.proxy.on("/createRoom", faults.afterActing(faults.badGateway()));
  link.proxy.once("PUT /_matrix/client/v3/rooms/", faults.afterActing(faults.badGateway()));
  confide(link, "hunter2");
  const direct = await alice.acceptInvitation();
  const secret = await direct.waitFor((reply) => reply.body === "hunter2");
  expect(link.proxy.count("/createRoom")).toBe(1);
  expect([link.roomId, direct.roomId, "!other:x"].map((id) => link.store.ownRooms.has(id))).toEqual([
    true,
    true,
    false,
  ]);
  const { unsigned } = await alice.get(
    V3 + path`/rooms/${direct.roomId}/state/m.room.member/${alice.userId}?format=event`,
  );
  expect(unsigned.prev_content).toMatchObject({ membership: "invite", is_direct: true });

  await direct.redact(direct.roomId, secret.eventId);
  expect((await link.account.event(direct.roomId, secret.eventId)).content).toEqual({});
});

test("a secret that lies in a direct room of an earlier release can be deleted after the next start", async () => {
  const link = await makeLink(synapse);
  const { account, alice } = link;
  const roomId = await account.createRoom({ preset: "private_chat", invite: [alice.userId] });
  const secret = await account.send(roomId, "hunter2");
  await alice.join(roomId);
  await expect(alice.redact(roomId, secret)).rejects.toThrow(/403/);
  link.store.settings.set(`matrix.direct.${alice.userId}`, roomId);
  await link.start();
  await until("the secret to be deletable", () => alice.redact(roomId, secret).catch(() => undefined));
  expect((await account.event(roomId, secret)).content).toEqual({});
});

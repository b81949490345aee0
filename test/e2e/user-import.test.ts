import { parse } from "csv-parse/sync";
import { expect, test } from "vitest";
import { login } from "../support/client.js";
import { withNio } from "../support/nio.js";
import { useWorld } from "../support/use-world.js";

const world = useWorld();

const upload = (data: string | Buffer, flags = "") =>
  world.alice.askWithFile(`!admin user import ${flags}`, "staff.csv", data);

async function redactionOfUpload() {
  const file = world.alice.timeline.events.findLast((event) => event.content.filename === "staff.csv");
  await world.alice.waitForEvent((event) => (event.content.redacts ?? event.redacts) === file?.event_id);
}

test("accounts are created as the file says, and those that exist are left alone", async () => {
  const { alice, synapse, bot } = world;
  const old = await synapse.register("old", { displayName: "Old" });
  const device = await withNio(alice);
  const file = `Staff\r\n\r\nUser ID;Display Name;E-Mail;Password;Admin;threepids;locked;Desk\r\nzoe;Zo\xeb O\x92Neil;zoe@example.com;" hunter;2\x80";yes;msisdn:447700900123;;4\r\nbob\r\nshut;;;hunter3;;;1\r\nold;New;;hunter4;yes\r\n`;
  const prompt = await upload(Buffer.from(file, "latin1"));
  for (const fact of [
    "Create 3 users",
    "1 becomes a server admin: @zoe",
    "already exists: @old",
    "Zoë O’Neil",
    "“Desk”",
  ]) {
    expect(prompt.body).toContain(fact);
  }
  await redactionOfUpload();
  expect(await synapse.user("zoe")).toBeUndefined();
  expect((await alice.approve(prompt)).body).toContain("Created 3 users");

  const zoe = await synapse.user("zoe");
  expect(zoe).toMatchObject({ displayname: "Zoë O’Neil", admin: true, threepids: { length: 2 } });
  expect((await login(synapse.url, "zoe", " hunter;2€")).userId).toBe(zoe.name);
  expect(await synapse.user("shut")).toMatchObject({ locked: true, admin: false });
  expect(await synapse.user("old")).toMatchObject({ displayname: "Old", admin: false });
  await login(synapse.url, "old", old.password);

  const direct = await (await device.acceptInvitation()).waitFor((reply) => reply.content.msgtype === "m.file");
  const [, ...generated] = parse((await direct.file()).text, { bom: true });
  device.close();
  expect(generated).toEqual([["'@bob:example.test", expect.any(String)]]);
  const password = generated[0]?.[1] ?? "";
  await login(synapse.url, "bob", password);
  const visible = JSON.stringify(alice.timeline.events) + bot.logs() + (await bot.cli(["audit", "export"])).output;
  for (const secret of ["hunter", password]) expect(visible).not.toContain(secret);
});

test("one bad row stops the whole file, which is still redacted", async () => {
  const refusal = await upload("id,password,admin\nfine,hunter5,\nodd,,hunter6\n");
  expect(refusal.body).toBe("🔴 Line 3: admin must be true, false or empty.\nTry !admin help user import");
  await redactionOfUpload();
  expect(await world.synapse.user("fine")).toBeUndefined();
});

test("names and addresses that the server would not take are found before anything runs", async () => {
  const { admin } = world.synapse;
  await admin.put("/_synapse/admin/v2/users/@owner:example.test", {
    threepids: [{ medium: "email", address: "a@example.com" }],
  });
  const { body } = await upload("id,email\nfine,\nthief,A@example.com\n123,\n_bridge,\n");
  expect(body).toMatch(/^🔴 Line 3: the address already belongs to @owner.* Line 4: .*Numeric.* Line 5: /);
});

test("Steward's own export is an import, and a list of targets", async () => {
  const { alice, mod, synapse } = world;
  await synapse.register("model", { displayName: "=Model" });
  const exported = await (await alice.ask("!admin user list model --csv")).file();
  expect((await upload(exported.bytes)).body).toContain("already exists: @model");
  const copy = exported.text.replace("@model", "@copy");
  expect((await mod.askWithFile("!admin user import", "staff.csv", copy)).kind).toBe("error");
  await alice.approve(await upload(copy, "--no-password"));
  expect((await synapse.user("copy")).displayname).toBe("=Model");

  await alice.approve(await alice.askWithFile("!admin lock", "users.csv", exported.bytes));
  expect((await synapse.user("model")).locked).toBe(true);
});

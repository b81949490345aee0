import { randomUUID } from "node:crypto";
import { beforeAll, describe, expect, onTestFinished, test } from "vitest";
import type { Client } from "../support/client.js";
import { register } from "../support/fleet.js";
import { faults } from "../support/proxy.js";
import { startSynapse } from "../support/synapse.js";
import { useWorld } from "../support/use-world.js";

const world = useWorld({ proxy: true });
const UNKNOWN = "mxc://example.test/nothing";
let bob: Client;

/** Each file differs, since a quarantine spreads to identical ones. */
const upload = (user: Client, name = "note.txt", bytes = 40) =>
  user.upload(name, randomUUID().padEnd(bytes, "."), "text/plain");
const info = async (mxc: string) =>
  (await world.synapse.admin.find(`/_synapse/admin/v1/media/${mxc.slice(6)}`))?.media_info;
/** Whether a user is refused each file. */
const quarantined = (...files: string[]) =>
  Promise.all(
    files.map(async (mxc) => (await bob.fetch(`/_matrix/client/v1/media/download/${mxc.slice(6)}`)).status === 404),
  );
const share = (roomId: string, url: string) => bob.send(roomId, { msgtype: "m.file", body: "file", url });

beforeAll(async () => {
  bob = await world.synapse.register("bob");
});

describe("reading", () => {
  test("show, list and usage give sizes, ages and bars", async () => {
    const { viewer, synapse } = world;
    const hoarder = await synapse.register("hoarder");
    const big = await upload(hoarder, "big.txt", 1_500_000);
    const small = await upload(hoarder, "small.txt");
    await upload(bob, "half.txt", 760_000);

    const { body } = await viewer.ask(`!admin media show ${big}`);
    expect(body).toContain("“big.txt” · text/plain · 1.5 MB");
    expect(body).toContain((await info(big)).sha256);
    expect((await viewer.ask("!admin media list --user hoarder")).body).toMatch(/small.txt.*\n.*big.txt/);
    expect((await viewer.ask("!admin media list --user hoarder --sort size --limit 1 --page 2")).body).toContain(small);
    expect((await viewer.ask("!admin media usage")).body).toContain(
      `1. ████████ 1.5 MB · 2 files · ${hoarder.userId}\n2. ████░░░░ 760 kB · 1 file · ${bob.userId}`,
    );
    expect((await viewer.ask("!admin media usage --until 1d")).body).toContain("No uploads match");
    expect((await viewer.ask(`!admin media show ${UNKNOWN}`)).body).toContain("There is no file");
  });

  test("a room's list has each file once, and admits what encryption hides", async () => {
    const [roomId, mxc] = [await bob.createRoom(), await upload(bob, "shared.txt")];
    for (const url of [mxc, mxc, "mxc://remote.test/far", "mxc://../.."]) await share(roomId, url);
    const { body } = await world.viewer.ask(`!admin media list --room ${roomId}`);
    expect(body).toMatch(/\(2\)\n1. “shared.txt”.*\n2. mxc:\/\/remote.test\/far/);

    await bob.setState(roomId, "m.room.encryption", { algorithm: "m.megolm.v1.aes-sha2" });
    await expect.poll(async () => (await world.synapse.room(roomId)).encryption).toBeTruthy();
    expect((await world.viewer.ask(`!admin media list --room ${roomId}`)).body).toContain("The room is encrypted");
    expect((await world.mod.ask(`!admin media quarantine --room ${roomId}`)).body).toContain("The room is encrypted");
  });
});

describe("quarantine", () => {
  test("stops downloads of a file and its copies until it is undone or released", async () => {
    const { mod } = world;
    const [mxc, copy] = [await bob.upload("a", "same bytes"), await bob.upload("b", "same bytes")];
    const done = await mod.ask(`!admin media quarantine ${mxc}`);
    await expect(bob.download(mxc)).rejects.toThrow("404");
    expect(await quarantined(mxc, copy)).toEqual([true, true]);
    await mod.ask(`!admin undo ${done.action}`);
    expect(await quarantined(mxc, copy)).toEqual([false, false]);

    await mod.ask(`!admin media quarantine ${mxc}`);
    await mod.ask(`!admin media unquarantine ${mxc}`);
    expect(`${await bob.download(mxc)}`).toBe("same bytes");
    const log = (await (await mod.ask("!admin media quarantine-log --csv")).file()).text;
    expect(log.split("\r\n").filter((line) => line.startsWith(mxc))).toEqual(
      [true, false, true, false].map((state) => `${mxc},${state}`),
    );
  });

  test("is refused for unknown and protected files, for which Synapse would answer 200", async () => {
    const { mod } = world;
    const mxc = await upload(bob);
    const protection = await mod.ask(`!admin media protect ${mxc}`);
    expect((await info(mxc)).safe_from_quarantine).toBeTruthy();
    for (const [file, why] of [
      [mxc, "protected"],
      [UNKNOWN, "There is no file"],
      ["mxc://remote.test/far", "could not fetch"],
    ]) {
      const refusal = await mod.ask(`!admin media quarantine ${file}`);
      expect([refusal.kind, refusal.body]).toEqual(["error", expect.stringContaining(why ?? "")]);
    }
    await mod.ask(`!admin undo ${protection.action}`);
    expect((await info(mxc)).safe_from_quarantine).toBeFalsy();
    await mod.ask(`!admin media protect ${mxc}`);
    await mod.ask(`!admin media unprotect ${mxc}`);
    expect((await info(mxc)).safe_from_quarantine).toBeFalsy();
  });

  test("fails for a file that was protected after the prompt", async () => {
    const { alice, mod } = world;
    const [first, second] = [await upload(bob), await upload(bob)];
    const prompt = await alice.ask(`!admin media quarantine ${first} ${second} ${UNKNOWN}`);
    expect(prompt.body).toContain(`unknown: ${UNKNOWN}`);
    await mod.ask(`!admin media protect ${second}`);
    expect((await alice.approve(prompt)).body).toContain("Quarantined 1 of 2 files");
    expect(await quarantined(first, second)).toEqual([true, false]);
  });

  test("by user counts what it left out, and undo releases only what it changed", async () => {
    const { mod, alice, synapse } = world;
    const spammer = await synapse.register("spammer");
    const [earlier, safe, fresh] = [await upload(spammer), await upload(spammer), await upload(spammer)];
    await mod.ask(`!admin media quarantine ${earlier}`);
    await mod.ask(`!admin media protect ${safe}`);

    const done = await mod.ask("!admin media quarantine --user spammer");
    expect(done.body).toContain("2 files in quarantine.\nNot quarantined: 1 protected file.");
    expect(await quarantined(earlier, safe, fresh)).toEqual([true, false, true]);
    await mod.ask(`!admin undo ${done.action}`);
    expect(await quarantined(earlier, safe, fresh)).toEqual([true, false, false]);
    await alice.confirm("!admin media unquarantine --user spammer");
    expect(await quarantined(earlier)).toEqual([false]);
    expect((await mod.ask("!admin media quarantine --user viewer")).body).toMatch(/^🔴.*uploaded no files/);
    expect((await mod.ask("!admin media quarantine --user nobody")).body).toContain("There is no user");
  });

  test("of several users adds up their files, and skips those who have none", async () => {
    const users = await Promise.all(["sharer1", "sharer2"].map((name) => world.synapse.register(name)));
    const files = await Promise.all([...users, ...users].map((user) => upload(user)));
    await world.synapse.register("sharer3");
    const { prompt, done } = await world.alice.confirm(
      "!admin media quarantine --user sharer1 --user sharer2 --user sharer3",
    );
    expect(prompt.body).toContain("uploaded no files: @sharer3");
    expect(done.body).toContain("4 files in quarantine");
    expect(await quarantined(...files)).toEqual([true, true, true, true]);
  });

  test("by room does the same", async () => {
    const [roomId, inside, outside] = [await bob.createRoom(), await upload(bob), await upload(bob)];
    for (const url of [inside, "mxc://remote.test/far"]) await share(roomId, url);
    const done = await world.mod.ask(`!admin media quarantine --room ${roomId}`);
    expect(done.body).toContain(
      "1 file in quarantine.\nNot quarantined: 1 file that the server does not have and could not fetch.",
    );
    expect(await quarantined(inside, outside)).toEqual([true, false]);
    await world.mod.ask(`!admin undo ${done.action}`);
    expect(await quarantined(inside)).toEqual([false]);
  });
});

describe("delete", () => {
  test("shows the file at the prompt, and survives a lost answer", async () => {
    const { alice, proxy } = world;
    const mxc = await upload(bob, "junk.txt", 2_000);
    proxy.once("DELETE /_synapse/admin/v1/media/", faults.dropAfter());
    const { prompt, done } = await alice.confirm(`!admin media delete ${mxc}`);
    expect(prompt.body).toMatch(/“junk.txt” · text\/plain · 2 kB.*\nUploaded by @bob/);
    expect(done.kind).toBe("result");
    await expect(bob.download(mxc)).rejects.toThrow("404");
    expect((await alice.ask(`!admin media delete ${mxc}`)).body).toContain("There is no file");
  });

  test("takes an exported list back as its targets", async () => {
    const { alice, synapse } = world;
    const lister = await synapse.register("lister");
    const files = [await upload(lister), await upload(lister)];
    const { text } = await (await alice.ask("!admin media list --user lister --csv")).file();
    const done = await alice.approve(await alice.askWithFile("!admin media delete", "files.csv", text));
    expect(done.body).toContain("Deleted 2 files");
    expect(await Promise.all(files.map(info))).toEqual([undefined, undefined]);
  });

  test("by user takes the files named at the prompt, protected ones too, and no later one", async () => {
    const { alice, synapse, botId } = world;
    const leaver = await synapse.register("leaver");
    const files = [await upload(leaver), await upload(leaver)];
    await alice.ask(`!admin media protect ${files[0]}`);
    const prompt = await alice.ask("!admin media delete --user leaver");
    expect(prompt.body).toContain("80 B in all, avatars too · 1 protected");
    const later = await upload(leaver);
    await alice.approve(prompt);
    expect(await Promise.all(files.map(info))).toEqual([undefined, undefined]);
    expect(await info(later)).toBeDefined();
    expect((await alice.ask(`!admin media delete --user ${botId}`)).body).toContain("Steward's own account");
  });
});

test("a purge of local files warns of sticker packs, and spares a protected file", async () => {
  const [sticker, safe] = [await upload(bob, "sticker", 3_000_000), await upload(bob, "safe", 3_000_000)];
  await world.mod.ask(`!admin media protect ${safe}`);
  const { prompt } = await world.alice.confirm("!admin media purge --local --before now --larger-than 2MB");
  expect(prompt.body).toMatch(/sticker packs.*media protect/);
  expect(await quarantined(sticker, safe)).toEqual([true, false]);
});

test("a purge by age alone takes remote media, and leaves local files", async () => {
  const own = await upload(bob);
  const { prompt, done } = await world.alice.confirm("!admin media purge --before now");
  expect([prompt.body, done.kind]).toEqual([expect.stringMatching(/Purge remote media.*--local takes/s), "result"]);
  expect(await info(own)).toBeDefined();
  const routine = await world.alice.confirm('!admin media purge --before 90d --every "sun 03:00"');
  expect([routine.prompt.body, routine.done.kind]).toEqual([expect.stringContaining("however many"), "result"]);
});

test("a file goes to the registered server that its address names", async () => {
  const other = await startSynapse({ serverName: "other.test" });
  onTestFinished(() => other.stop());
  await register(world, "other", other);
  const [near, far] = [await upload(bob), await upload(await other.register("far"))];
  expect((await world.viewer.ask(`!admin media show ${far}`)).body).toContain("Uploaded by @far:other.test");
  const { prompt } = await world.alice.confirm(`!admin media delete ${far} ${near}`);
  expect(prompt.body).toContain("Delete 2 files on other, main");
  expect(await other.admin.find(`/_synapse/admin/v1/media/${far.slice(6)}`)).toBeUndefined();
  expect(await info(near)).toBeUndefined();
});

import { randomUUID } from "node:crypto";
import { beforeAll, describe, expect, test } from "vitest";
import { Client } from "../support/client.js";
import { useFederatedWorld } from "../support/federation.js";

const world = useFederatedWorld({
  synapse: { mediaWorker: true, config: { password_config: { localdb_enabled: false } } },
});
const tell = async (command: string) => (await world.alice.ask(`!admin ${command}`)).body;
const atWorker = (user: Client) => new Client({ ...user, url: world.synapse.mediaUrl });
const served = (mxc: string) =>
  atWorker(world.mod)
    .download(mxc)
    .then(Boolean, () => false);

describe("a media worker that Steward has not been told of", () => {
  test("is found by the diagnostics, and named in place of an upgrade", async () => {
    expect(await tell("server diagnose main")).toMatch(/⚠️ .*media.*mediaAdminUrl/s);
    for (const command of ["media show mxc://other.test/abc", "media quarantine --user mod", "media list --user mod"]) {
      const body = await tell(command);
      expect(body).toContain("mediaAdminUrl");
      expect(body).not.toMatch(/upgrade|or later/i);
    }
    expect(await tell("user show mod")).toMatch(/ · 1 device\n/);
  });

  test("does not stop the rest of a takedown", async () => {
    const spammer = await world.synapse.register("spammer");
    await atWorker(spammer).upload("spam", randomUUID());
    const { done } = await world.alice.confirm("!admin takedown spammer");
    expect(done.body).toMatch(/^⚠️.*mediaAdminUrl/s);
    expect((await world.synapse.user("spammer")).deactivated).toBe(true);
  });
});

describe("with mediaAdminUrl", () => {
  beforeAll(async () => {
    world.bot.configure({ mediaAdminUrl: world.synapse.mediaUrl });
    await world.bot.restart();
  });

  test("files are shown, quarantined and deleted", async () => {
    const uploader = atWorker(await world.synapse.register("uploader"));
    const [first, second] = [await uploader.upload("a", randomUUID()), await uploader.upload("b", randomUUID())];
    expect(await tell("server diagnose main")).toContain(`✔ The media admin API answers at ${world.synapse.mediaUrl}`);
    expect(await tell(`media show ${first}`)).toContain(`Uploaded by ${uploader.userId}`);
    expect(await tell("user show uploader")).toContain("1 device · 2 files");
    await tell(`media quarantine ${first}`);
    expect([await served(first), await served(second)]).toEqual([false, true]);
    await world.alice.confirm("!admin deactivate uploader --delete-media");
    expect(await served(second)).toBe(false);
  });

  test("a remote file that nobody has fetched is quarantined, alone or with its room", async () => {
    const stranger = await world.remote.register("stranger");
    const [alone, posted] = [await stranger.upload("a", randomUUID()), await stranger.upload("b", randomUUID())];
    const roomId = await world.mod.createRoom();
    await world.mod.send(roomId, { msgtype: "m.file", body: "file", url: posted });
    expect(await tell(`media quarantine --room ${roomId}`)).toMatch(/^✔.*1 file in quarantine/s);
    const done = await world.alice.ask(`!admin media quarantine ${alone}`);
    expect([await served(alone), await served(posted)]).toEqual([false, false]);
    await tell(`undo ${done.action}`);
    expect(await served(alone)).toBe(true);
  });
});

test("a registered server's media URL is checked, and a new one gets no stored token", async () => {
  const { alice, bot, remote } = world;
  await alice.confirm(
    `!admin server add far --server-name ${remote.serverName} --url ${remote.url} --media-url ${remote.url}/wrong`,
  );
  await bot.cli(["server", "set-token", "far"], { input: `${remote.admin.accessToken}\n` });
  expect(await tell("server diagnose far")).toMatch(/media admin API does not answer.*--media-url/s);
  const { prompt } = await alice.confirm(`!admin server edit far --media-url ${remote.url}`);
  expect(prompt.body).toContain("Its token is dropped");
  expect(await tell("server diagnose far")).toContain("There is no token");
});

test("a server without passwords says so in the prompt, and its refusal gets no hint about being an admin", async () => {
  await world.synapse.register("ldap");
  const { prompt, done } = await world.alice.confirm("!admin user reset-password ldap");
  expect(prompt.body).toContain("lets nobody log in with a password of its own");
  expect(done.body).toContain("M_FORBIDDEN");
  expect(done.body).not.toContain("server admin");
});

test("room show states nothing about a room that is known only by an invitation", async () => {
  const host = await world.remote.register("host");
  const roomId = await host.createRoom({ invite: [world.viewer.userId] });
  const body = await tell(`room show ${roomId}`);
  expect(body).toContain("settings are not known");
  expect(body).not.toMatch(/Not encrypted|not federated|undefined/);
});

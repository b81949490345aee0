import { describe, expect, test } from "vitest";
import { AdminHttp } from "../../src/servers/calls/http.js";
import { allRows, collect, slice } from "../../src/servers/calls/paging.js";
import type { AccountFilter } from "../../src/servers/contracts.js";
import { MasClient } from "../../src/servers/mas/client.js";
import { parseMxc } from "../../src/servers/media-contracts.js";
import { Server } from "../../src/servers/server.js";
import { login } from "../support/client.js";
import { type Hammerhead, startHammerhead } from "../support/hammerhead.js";
import { CLIENT_ID, type Mas, startMasSynapse } from "../support/mas.js";
import { type Synapse, startSynapse } from "../support/synapse.js";
import { useStarted } from "../support/use-world.js";

const BACK_ENDS = { synapse: startSynapse, mas: startMasSynapse, hammerhead: startHammerhead };

describe.each(["synapse", "mas", "hammerhead"] as const)("what every back end does alike: %s", (backEnd) => {
  const home = useStarted<(Synapse | Hammerhead) & { mas?: Mas }>(() => BACK_ENDS[backEnd]());
  const kind = backEnd === "mas" ? "synapse" : backEnd;
  const logIn = (name: string, password: string) => login((home.mas ?? home).url, name, password);
  const server = () => {
    const { serverName, url, admin } = home;
    const identity = { slug: "main", kind, serverName, publicUrl: url, ownUserId: admin.userId };
    const credentials = home.mas && {
      url: home.mas.url,
      clientId: CLIENT_ID,
      secret: home.mas.state.config.clientSecret,
    };
    const mas = credentials && new MasClient(credentials, home);
    return new Server(identity, new AdminHttp(url, { accessToken: async () => admin.accessToken }), mas);
  };
  const find = (name: string) => server().use("accounts").find(home.userId(name));
  const names = async (filter: AccountFilter) =>
    (await collect(server().use("accounts").list(filter))).map(({ id }) => id.slice(1, id.indexOf(":")));
  const create = (name: string, admin = false) =>
    server().use("registration").create(home.userId(name), { password: "the first password", admin });

  test("a new account is found, with its flags and its time in milliseconds", async () => {
    expect(await find("a/b+c=d")).toBeUndefined();
    await create("a/b+c=d", true);
    const account = await find("a/b+c=d");
    expect(account).toMatchObject({
      id: home.userId("a/b+c=d"),
      admin: true,
      locked: false,
      deactivated: false,
      erased: false,
    });
    expect(Math.abs((account?.createdAt ?? 0) - Date.now())).toBeLessThan(120_000);
  });

  test("the password and the admin flag are set apart from each other", async () => {
    await create("pat");
    await server().use("adminFlag").set(home.userId("pat"), true);
    await logIn("pat", "the first password");
    await server().use("passwords").set(home.userId("pat"), "the second password", { logout: true });
    await logIn("pat", "the second password");
    await expect(logIn("pat", "the first password")).rejects.toThrow();
    expect((await find("pat"))?.admin).toBe(true);
    await server().use("adminFlag").set(home.userId("pat"), false);
    expect((await find("pat"))?.admin).toBe(false);
  });

  test("deactivation ends the sessions, and can be repeated", async () => {
    const user = await home.register("leaver");
    const deactivate = () => server().use("deactivation").deactivate(user.userId, { erase: true, redact: false });
    await deactivate();
    await deactivate();
    expect(await find("leaver")).toMatchObject({ deactivated: true, erased: true });
    expect((await user.attempt("GET", "/_matrix/client/v3/account/whoami")).status).toBe(401);
  });

  test("lists are searched, filtered and sorted", async () => {
    for (const name of ["list_b", "list_a", "listxc"]) await create(name, name === "list_b");
    expect(await names({ search: "LIST_", sort: "id" })).toEqual(["list_a", "list_b"]);
    expect(await names({ search: "list", sort: "id", reverse: true })).toHaveLength(3);
    expect(await names({ search: "list_", sort: "id", reverse: true })).toEqual(["list_b", "list_a"]);
    expect(await names({ search: home.userId("list_a") })).toEqual(["list_a"]);
    expect(await names({ search: "test" })).toEqual([]);
    expect(await names({ search: "list", admins: true })).toEqual(["list_b"]);
    expect(await names({ deactivated: true })).toEqual(["leaver"]);
    expect(await names({})).not.toContain("leaver");
    expect(await names({ all: true })).toContain("leaver");
  });

  test.each([1, 2, 7])("pages of %i give each account once", async (size) => {
    const pages = server().use("accounts").list({ all: true });
    const whole = await collect(pages);
    const paged = [];
    for await (const account of allRows(pages, size)) paged.push(account);
    expect(whole).toHaveLength(7);
    expect(paged).toEqual(whole);
    expect(await slice(pages, 1, size)).toMatchObject({ rows: whole.slice(1, 1 + size), more: size < 6 });
  });

  test("findMany gives those that exist", async () => {
    const ids = ["pat", "nobody", "leaver"].map((name) => home.userId(name));
    expect([...(await server().use("accounts").findMany(ids)).keys()].sort()).toEqual([ids[2], ids[0]]);
  });

  test("a room is found by its alias, and deleted", async () => {
    const owner = await home.register("owner");
    const roomId = await owner.createRoom({ room_alias_name: "doomed" });
    const [lookup, deletion] = [server().use("roomLookup"), server().use("roomDeletion")];
    expect(await lookup.resolve(`#doomed:${home.serverName}`)).toBe(roomId);
    expect(await lookup.find(roomId)).toMatchObject({ id: roomId });
    const task = await deletion.start(roomId, { block: false, purge: true, force: false });
    if (task) await expect.poll(async () => (await deletion.status(roomId, task)).state).toBe("done");
    expect((await owner.get("/_matrix/client/v3/joined_rooms")).joined_rooms).toEqual([]);
    expect(await lookup.resolve(`#doomed:${home.serverName}`)).toBeUndefined();
  });

  test("a file is deleted, and deleting it again is no error", async () => {
    const uri = await home.admin.upload("file", "bytes");
    const file = parseMxc(uri) ?? expect.unreachable();
    expect(await server().use("mediaDeletion").delete(file)).toBe(true);
    await expect(home.admin.download(uri)).rejects.toThrow();
    await server().use("mediaDeletion").delete(file);
    expect("violations" in home ? home.violations : []).toEqual([]);
  });
});

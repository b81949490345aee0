import { afterEach, describe, expect, test } from "vitest";
import { AdminHttp } from "../../src/servers/calls/http.js";
import { path } from "../../src/servers/calls/path.js";
import { markOfCheck } from "../../src/servers/checks/check.js";
import { diagnose } from "../../src/servers/checks/diagnostics.js";
import { Server, type ServerIdentity } from "../../src/servers/server.js";
import { startHammerhead } from "../support/hammerhead.js";
import { faults, startProxy } from "../support/proxy.js";
import { startSynapse } from "../support/synapse.js";
import { useStarted } from "../support/use-world.js";
import { startSite } from "../support/web.js";

const OPEN = { registration_requires_token: false, enable_registration_without_verification: true };
const synapse = useStarted(() => startSynapse({ config: OPEN }));
const hammerhead = useStarted(startHammerhead);
const proxy = useStarted(() => startProxy(synapse.url));
afterEach(() => proxy.reset());

async function report({
  url = proxy.url,
  token = synapse.admin.accessToken,
  ...given
}: Partial<ServerIdentity> & { url?: string; token?: string } = {}) {
  const identity = {
    slug: "eu",
    kind: "synapse",
    serverName: synapse.serverName,
    publicUrl: url,
    ownUserId: undefined,
    ...given,
  } as const;
  const { ok, checks } = await diagnose(
    new Server(identity, new AdminHttp(url, { accessToken: async () => token })),
    0,
  );
  expect(checks.filter((check) => (!check.ok || check.warning) && !check.fix)).toEqual([]);
  return `${ok ? "passed" : "failed"}\n${checks.map((check) => `${markOfCheck(check)} ${check.text} ${check.fix ?? ""}`).join("\n")}`;
}

test("open registration is a warning, and asking about it makes no account", async () => {
  expect(await report()).toMatch(/^passed[\s\S]*⚠️ Anyone can register[\s\S]*no MAS/);
  expect((await synapse.admin.get("/_synapse/admin/v2/users")).total).toBe(1);
});

test("the other kind is named, and is sent no token", async () => {
  expect(await report({ url: hammerhead.url })).toMatch(
    /^failed[\s\S]*This is Hammerhead, not Synapse.*--kind hammerhead/,
  );
  expect(await report({ kind: "hammerhead" })).toContain("This is Synapse, not Hammerhead");
  expect(proxy.calls((call) => call.headers.authorization)).toEqual([]);
});

test("a token of another server name fails", async () => {
  expect(await report({ serverName: "eu.test" })).toMatch(/^failed[\s\S]*this server is example.test, not eu.test/);
});

test("a locked account is told from a revoked token", async () => {
  const { userId, accessToken: token } = await synapse.register("locked", { admin: true });
  await synapse.admin.put(`/_synapse/admin/v2/users/${userId}`, { locked: true });
  expect(await report({ token })).toContain("Unlock it");
  expect(await report({ token: "revoked" })).toContain("matrix-steward server set-token eu");
});

test.each([
  ["a web page", "", faults.reply(200, "<html>Welcome</html>"), "does not answer as a homeserver"],
  ["a proxy without its server", "", faults.badGateway(), "Check that the server is running"],
  ["an outbound proxy that wants a login", "", faults.reply(407, "Log in"), "HTTP_PROXY"],
  ["a hidden admin API", "/_synapse/admin", faults.reply(404, "Not found"), "The admin API is hidden"],
  ["a half-hidden admin API", "/_synapse/admin/v2", faults.reply(403, "Forbidden"), "The admin API is hidden"],
])("%s fails", async (_, match, fault, finding) => {
  proxy.on(match, fault);
  expect(await report()).toMatch(new RegExp(`^failed[^]*✖ .*${finding}`));
});

test("flows that cannot be read, and a dead public URL, are only warnings", async () => {
  proxy.on(/\/(login|register)$/, faults.reply(404, "Not found"));
  const findings = await report({ publicUrl: `${proxy.url}/nowhere` });
  expect(findings).toMatch(/^passed[\s\S]*⚠️ Login flows[\s\S]*⚠️ Registration flows[\s\S]*⚠️ No homeserver answers/);
});

test("MAS is noticed by the route that Synapse then drops", async () => {
  proxy.on(/\/admin$/, faults.reply(404, { errcode: "M_UNRECOGNIZED", error: "Unrecognized request" }));
  expect(await report()).toMatch(/^passed[\s\S]*\(MAS\) handles login/);
});

const adminAt = (url: string) => new AdminHttp(url, { accessToken: async () => synapse.admin.accessToken });

test("a proxy's size limit is not taken for a hidden admin API", async () => {
  proxy.on("", faults.reply(413, "<h1>Too large</h1>"));
  await expect(adminAt(proxy.url).send("POST", "/_synapse/admin/v1/send_server_notice", {})).rejects.toMatchObject({
    fix: expect.stringContaining("client_max_body_size"),
  });
});

describe("a proxy that decodes paths", () => {
  const start = () => startSite({ "*": synapse.url }, { decodesPaths: true });

  test("is a warning, which one that passes them on does not get", async () => {
    expect(await report({ url: await start() })).toMatch(/^passed[\s\S]*⚠️ A proxy decodes paths.*proxy_pass/);
    expect(await report()).not.toContain("decodes");
  });

  test("is named when a user with a slash is not found", async () => {
    const { userId } = await synapse.register("sales/eu");
    const asking = adminAt(await start()).send("GET", path`/_synapse/admin/v2/users/${userId}`);
    await expect(asking).rejects.toMatchObject({ fix: expect.stringContaining("proxy_pass") });
  });

  test("is sent no name that it would turn into another target", async () => {
    const user = await synapse.register("crafty");
    const crafted = `x/../${user.deviceId}`;
    const devices = path`/_synapse/admin/v2/users/${user.userId}/devices`;
    await synapse.admin.post(devices, { device_id: crafted });
    const remove = (url: string) => adminAt(url).send("DELETE", devices + path`/${crafted}`);
    await expect(remove(await start())).rejects.toMatchObject({ fate: "refused" });
    expect((await synapse.admin.get(devices)).total).toBe(2);
    await remove(proxy.url);
    expect((await synapse.admin.get(devices)).devices).toMatchObject([{ device_id: user.deviceId }]);
  });
});

import { afterEach, beforeEach, expect, test } from "vitest";
import { AdminHttp } from "../../src/servers/calls/http.js";
import { Registry } from "../../src/servers/fleet/registry.js";
import { Roster } from "../../src/servers/fleet/roster.js";
import { Server } from "../../src/servers/server.js";
import { Store } from "../../src/store/store.js";
import { scratchFolder } from "../support/child.js";

const EU = {
  kind: "synapse",
  serverName: "eu.test",
  url: "http://eu.test",
  publicUrl: null,
  name: null,
  notes: null,
  brand: null,
} as const;
let folder: ReturnType<typeof scratchFolder>;
let registry: Registry;
let roster: Roster;

function open(serverName = "main.test") {
  const identity = {
    slug: "main",
    kind: "synapse",
    serverName,
    publicUrl: "",
    ownUserId: `@bot:${serverName}`,
  } as const;
  return new Registry(
    new Server(identity, new AdminHttp("", { accessToken: async () => "" })),
    new Store({ dataDir: folder.path }),
  );
}
const eu = () => roster.require("eu");

beforeEach(() => {
  folder = scratchFolder("registry");
  registry = open();
  roster = registry.roster;
  roster.add("eu", EU, "first", 0);
  roster.enable(eu(), "@bot:eu.test");
});
afterEach(() => folder.remove());

test("a server is built once for each revision, whichever process writes it", () => {
  const before = registry.get("eu");
  expect(registry.named("eu.test")).toBe(before);
  new Roster(new Store({ dataDir: folder.path })).setToken(eu(), "second", "@new:eu.test");
  expect(registry.get("eu")).not.toBe(before);
  expect(registry.ownAccounts()).toEqual(["@bot:main.test", "@new:eu.test"]);
});

test("a disabled server's account stays protected", () => {
  roster.disable(eu());
  expect(registry.named("eu.test")).toBeUndefined();
  expect(registry.ownAccounts()).toContain("@bot:eu.test");
});

test("a change is made once for its key, and one that throws leaves no mark", () => {
  expect(() => roster.once("eu", "key", () => roster.remove(eu()))).toThrow("Disable it first");
  roster.disable(eu());
  for (const _ of [1, 2]) roster.once("eu", "key", () => roster.remove(eu()));
  expect(roster.all()).toEqual([]);
});

test("a token belongs to one URL, and does not come back with it", () => {
  const checked = eu();
  roster.edit(eu(), { name: "Europe" });
  expect([roster.token(eu()), eu().status]).toEqual(["first", "active"]);
  roster.edit(eu(), { url: "http://elsewhere.test" });
  expect(() => roster.setToken(checked, "second", "@bot:eu.test")).toThrow("has changed meanwhile");
  roster.edit(eu(), { url: EU.url });
  expect([roster.token(eu()), eu().status, eu().account]).toEqual([undefined, "disabled", null]);
});

test("diagnostics of an earlier revision do not enable a server", () => {
  roster.disable(eu());
  const checked = eu();
  roster.edit(eu(), { kind: "hammerhead" });
  expect(() => roster.enable(checked, "@bot:eu.test")).toThrow("changed while it was being checked");
});

test("an entry is out of use once the config points at the same server", () => {
  roster.setDefault("eu");
  const moved = open("eu.test");
  expect([moved.default().slug, moved.enabled().length]).toEqual(["main", 1]);
  expect(() => moved.get("eu")).toThrow("already registered, as main");
});

import { readFileSync, rmSync, statSync } from "node:fs";
import { join } from "node:path";
import { afterEach, beforeEach, expect, test } from "vitest";
import { lockFolder } from "../../src/store/folder-lock.js";
import { Store } from "../../src/store/store.js";
import { scratchFolder } from "../support/child.js";

let folder;
let dataDir;
beforeEach(() => {
  folder = scratchFolder("store");
  dataDir = join(folder.path, "data");
});
afterEach(() => folder.remove());

test("the folder, the database and the key are private", () => {
  const { db } = new Store({ dataDir });
  const modes = ["", "steward.db", "steward.db-wal", "seal.key"].map(
    (name) => statSync(join(dataDir, name)).mode & 0o777,
  );
  expect(modes).toEqual([0o700, 0o600, 0o600, 0o600]);
  expect(db.get("PRAGMA journal_mode")).toEqual({ journal_mode: "wal" });
});

test("a database from a newer release is refused untouched", () => {
  const { db } = new Store({ dataDir });
  db.run("PRAGMA user_version = 999");
  db.close();
  const before = readFileSync(join(dataDir, "steward.db"));
  expect(() => new Store({ dataDir })).toThrow(/newer Steward \(format 999/);
  expect(readFileSync(join(dataDir, "steward.db")).equals(before)).toBe(true);
});

test("what is sealed opens only unaltered, and only with the same key", () => {
  const sealed = new Store({ dataDir }).sealer.seal({ password: "hunter2" });
  expect(Buffer.from(sealed, "base64").includes("hunter2")).toBe(false);
  const key = readFileSync(join(dataDir, "seal.key"), "utf8");
  rmSync(join(dataDir, "seal.key"));
  expect(() => new Store({ dataDir })).toThrow("seal.key is missing");
  expect(() => new Store({ dataDir, sealKey: "0".repeat(64) })).toThrow(
    "not the key that this database was sealed with",
  );
  expect(() => new Store({ dataDir, sealKey: "short" })).toThrow("64 hex digits");
  const { sealer } = new Store({ dataDir, sealKey: key });
  expect(sealer.open(sealed)).toEqual({ password: "hunter2" });
  const altered = Buffer.from(sealed, "base64");
  altered[30] ^= 1;
  expect(() => sealer.open(altered.toString("base64"))).toThrow();
});

test("a folder has one holder at a time", () => {
  const lock = lockFolder(dataDir);
  expect(() => lockFolder(dataDir)).toThrow("Another Steward is already running");
  lock.release();
  expect(() => lockFolder(dataDir).release()).not.toThrow();
});

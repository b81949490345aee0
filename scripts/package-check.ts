// Proves that Steward works once installed outside the checkout, by running its main job on a real Synapse.
//   npm run test:package                     packs this checkout and installs the tarball
//   npm run test:package -- SPEC             installs what `npm install SPEC` would, such as git+file:///path/to/clone
//   npm run test:package -- --installed BIN  checks a copy that is already installed
import assert from "node:assert/strict";
import { realpathSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { join, resolve } from "node:path";
import { parseArgs } from "node:util";
import { mustRun, scratchFolder } from "../test/support/child.js";
import { ROOT } from "../test/support/paths.js";
import { startWorld } from "../test/support/world.js";

const MENDED_FORM_DATA = "2.5.6";

async function install(folder: string, spec: string | undefined): Promise<string> {
  const pack = async () => {
    const printed = await mustRun("npm", ["pack", "--silent", "--pack-destination", folder], { cwd: ROOT });
    return join(folder, printed.trim());
  };
  writeFileSync(join(folder, "package.json"), JSON.stringify({ allowScripts: { "better-sqlite3": true } }));
  await mustRun("npm", ["install", spec ?? (await pack())], { cwd: folder });
  return join(folder, "node_modules", ".bin", "matrix-steward");
}

/** npm ignores the overrides of a package that it installs, so they reach users only inside the bundled SDK. */
function checkOverrides(binary: string): void {
  const from = (file: string, name: string): string => createRequire(file).resolve(name);
  const sdk = from(realpathSync(binary), "matrix-bot-sdk");
  const { version } = createRequire(from(sdk, "request"))("form-data/package.json") as { version: string };
  const mended = version.localeCompare(MENDED_FORM_DATA, "en", { numeric: true }) >= 0;
  assert.ok(mended, `The installed SDK loads form-data ${version}, which has a published flaw`);
  const engine = createRequire(sdk)("@matrix-org/matrix-sdk-crypto-nodejs") as object;
  assert.ok("initAsync" in engine, "The installed SDK loads the native crypto package");
  console.log(`The installed SDK loads form-data ${version}.`);
}

async function runMainJob(binary: string): Promise<void> {
  assert.match(await mustRun(binary, ["--help"]), /init/);
  const { alice, bot, synapse, stop } = await startWorld({ binary, operators: { alice: "admin" } });
  const bad = await synapse.register("bad");
  const roomId = await bad.createRoom({ name: "Spam" });

  for (const command of [`!admin room delete ${roomId}`, `!admin deactivate ${bad.userId} --erase`]) {
    const { done } = await alice.confirm(command);
    assert.equal(done.kind, "result", done.body);
    console.log(done.body);
  }
  assert.equal((await synapse.user("bad")).erased, true);
  assert.equal(await synapse.room(roomId), undefined);
  assert.equal((await bot.stop())?.code, 0);
  const verified = await bot.cli(["audit", "verify"]);
  assert.equal(verified.code, 0, verified.output);
  await stop();

  // The encryption engine is WebAssembly that is loaded by path, so packaging can break it alone.
  const encrypted = await startWorld({ binary, operators: { alice: "admin" }, encrypted: true });
  const { device_keys } = await encrypted.alice.post("/_matrix/client/v3/keys/query", {
    device_keys: { [encrypted.botId]: [] },
  });
  assert.equal(Object.keys(device_keys[encrypted.botId]).length, 1, "The bot published no device keys");
  await encrypted.stop();
}

const { values, positionals } = parseArgs({ options: { installed: { type: "string" } }, allowPositionals: true });
const folder = scratchFolder("package");
const binary = values.installed ? resolve(values.installed) : await install(folder.path, positionals[0]);
checkOverrides(binary);
await runMainJob(binary);
folder.remove();
console.log("The installed package runs the main job.");

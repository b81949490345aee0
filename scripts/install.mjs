// Makes a fresh clone ready for `npm run demo` and `npm test`. Plain JavaScript: it runs before any dependency exists.
import { spawnSync } from "node:child_process";
import { existsSync, lstatSync, readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";

process.chdir(fileURLToPath(new URL("..", import.meta.url)));

function readJson(file) {
  return existsSync(file) ? JSON.parse(readFileSync(file, "utf8")) : undefined;
}

function fail(message) {
  console.error(message);
  process.exit(1);
}

function npm(...args) {
  // Standard output is kept for the script that follows.
  if (spawnSync("npm", args, { stdio: ["ignore", 2, 2] }).status === 0) return;
  fail(`npm ${args[0]} failed; the cause is above. Compiling better-sqlite3 needs Python, make and a C++ compiler.`);
}

/** npm writes node_modules/.package-lock.json last, so an interrupted install does not count. */
function isInstalled() {
  const { dependencies, devDependencies } = readJson("package.json");
  const locked = readJson("package-lock.json").packages;
  const present = readJson("node_modules/.package-lock.json")?.packages ?? {};
  const folders = Object.keys({ ...dependencies, ...devDependencies }).map((name) => `node_modules/${name}`);
  return folders.every((folder) => existsSync(folder) && present[folder]?.version === locked[folder]?.version);
}

/** False when its install script has not run, or ran under another version of Node. */
function sqliteLoads() {
  return spawnSync(process.execPath, ["-e", 'new (require("better-sqlite3"))()']).status === 0;
}

const [major, minor] = process.versions.node.split(".").map(Number);
if (major < 20 || (major === 20 && minor < 19)) fail(`Steward needs Node 20.19 or later; this is ${process.version}.`);

if (!isInstalled()) {
  if (lstatSync("node_modules", { throwIfNoEntry: false })?.isSymbolicLink()) {
    fail("node_modules is out of date, and is a link to another checkout's. Run npm ci there.");
  }
  console.error("Installing dependencies. This happens once, and takes a few minutes if SQLite must be compiled.");
  npm("ci", "--include=dev");
}
if (!sqliteLoads()) {
  console.error("Building better-sqlite3 for this version of Node.");
  npm("rebuild", "better-sqlite3", "--ignore-scripts=false");
}

/** Photographs the main job in nheko, for the README. Needs nheko, Xvfb, xdotool and ImageMagick. */
import { type ChildProcess, execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { scratchFolder } from "../test/support/child.js";
import { ROOT } from "../test/support/paths.js";
import { startWorld, type World } from "../test/support/world.js";

const WIDTH = 390;
const HEIGHT = 520;
/** nheko gives no sign of having drawn. */
const DRAWING_MS = 6_000;
const SKIP_ENCRYPTION_SETUP = [WIDTH - 67, HEIGHT - 40];
const FIRST_ROOM = [200, 125];

function logIn({ alice, synapse }: World<"alice">, home: string): void {
  const settings = [
    ...["[General]", "run_without_secure_secrets_service=true"],
    ...["[auth]", `access_token=${alice.accessToken}`, `device_id=${alice.deviceId}`],
    // Qt reads a single @ as the start of a typed value.
    ...[`home_server=${synapse.url}`, `user_id=@${alice.userId}`],
    ...["[user]", "theme=light", "font_size=10", "group_view=false", "timeline\\buttons=false"],
  ];
  mkdirSync(join(home, ".config", "nheko"), { recursive: true });
  writeFileSync(join(home, ".config", "nheko", "nheko.conf"), `${settings.join("\n")}\n`);
}

const home = scratchFolder("screenshot");
const started: ChildProcess[] = [];
const world = await startWorld({
  // Debian's nheko predates authenticated media, and would show no avatar.
  synapse: { serverName: "example.com", config: { enable_authenticated_media: false } },
  operators: { alice: "admin" },
});
try {
  const { alice, synapse } = world;
  const bad = await synapse.register("bad", { displayName: "Bad Guy" });
  await bad.createRoom();
  logIn(world, home.path);

  const xvfb = spawn("Xvfb", ["-displayfd", "1", "-nolisten", "tcp", "-screen", "0", `${WIDTH}x${HEIGHT}x24`]);
  started.push(xvfb);
  const [display] = await once(xvfb.stdout, "data");
  const env = { PATH: process.env.PATH, HOME: home.path, DISPLAY: `:${String(display).trim()}`, LANG: "C.UTF-8" };
  const run = (program: string, ...args: (string | number)[]): string =>
    execFileSync(program, args.map(String), { env, encoding: "utf8" }).trim();
  started.push(spawn("nheko", { env: { ...env, QT_QUICK_BACKEND: "software" }, stdio: "ignore" }));
  const [window = ""] = run("xdotool", "search", "--sync", "--onlyvisible", "--class", "nheko").split("\n");
  run("xdotool", "windowmove", window, 0, 0, "windowsize", window, WIDTH, HEIGHT);
  for (const spot of [SKIP_ENCRYPTION_SETUP, FIRST_ROOM]) {
    await sleep(DRAWING_MS);
    run("xdotool", "mousemove", ...spot, "click", 1, "mousemove", 0, 0);
  }
  const photograph = async (name: string): Promise<string> => {
    await sleep(DRAWING_MS);
    run("import", "-window", "root", join(home.path, name));
    return join(home.path, name);
  };

  const prompt = await alice.ask("!admin deactivate @bad:example.com --erase");
  const before = await photograph("before.png");
  await alice.approve(prompt);
  const after = await photograph("after.png");
  const sideBySide = ["-bordercolor", "gray", "-border", 1, "+append"];
  run("convert", before, after, ...sideBySide, "-strip", "-colors", 128, join(ROOT, "docs", "screenshot.png"));
} finally {
  for (const child of started.reverse()) child.kill();
  await world.stop();
  home.remove();
}

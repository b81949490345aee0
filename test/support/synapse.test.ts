import { existsSync } from "node:fs";
import { expect, test } from "vitest";
import { Child } from "./child.js";
import { ROOT } from "./paths.js";
import { startSynapse } from "./synapse.js";
import { until } from "./until.js";

test("Synapse keeps its data over a restart and leaves nothing when stopped", async () => {
  const synapse = await startSynapse({ serverName: "other.test" });
  const bob = await synapse.register("bob", { displayName: "Bob" });
  const roomId = await bob.createRoom({ name: "Lobby" });
  await synapse.restart();

  expect(await synapse.user("bob")).toMatchObject({ name: "@bob:other.test", displayname: "Bob", admin: false });
  expect(await synapse.user("nobody")).toBeUndefined();
  expect(await bob.state(roomId, "m.room.name")).toEqual({ name: "Lobby" });

  await synapse.stop();
  expect(existsSync(synapse.folder)).toBe(false);
});

test("Synapse and its folder go when their parent is killed", async () => {
  const script = `const { startSynapse } = await import("./test/support/synapse.ts");
    console.log((await startSynapse()).folder);`;
  const parent = new Child(process.execPath, ["--import=tsx", "--input-type=module", "-e", script], { cwd: ROOT });
  const folder = await until("the folder's name", () => parent.stdout.trim());
  const server = async () => {
    const { stdout } = await new Child("ps", ["-A", "-o", "pid=,ppid=,stat=,args="]).exited;
    return stdout.split("\n").filter((line) => line.includes("synapse.app.homeserver"));
  };
  const [pid] =
    (await server()).map((line) => line.trim().split(/\s+/)).find((row) => row[1] === `${parent.pid}`) ?? [];
  expect(pid).toBeDefined();

  await parent.end("SIGKILL");

  await expect.poll(async () => (await server()).filter((line) => line.trim().startsWith(`${pid} `))).toEqual([]);
  await expect.poll(() => existsSync(folder)).toBe(false);
});

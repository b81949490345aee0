import { startWorld } from "../../test/support/world.js";
import { chat } from "./chat.js";
import { play } from "./play.js";
import { populate } from "./sample.js";

console.error("Starting Synapse, sample data and the bot on loopback…");
const world = await startWorld({
  synapse: { serverName: "example.com" },
  config: { formSecretFile: "form-secret", reports: { pollEvery: "5s" } },
  start: false,
});
try {
  await populate(world);
  await world.bot.start();
  await (process.stdin.isTTY && process.stdout.isTTY ? chat(world) : play(world));
} finally {
  await world.stop();
}

import { startMasWorld, startWorld } from "../../test/support/world.js";
import { chat } from "./chat.js";
import { play } from "./play.js";
import { populate } from "./sample.js";
import { addCounts, WATCH } from "./upkeep.js";

const flags = process.argv.slice(2);
if (flags.some((flag) => flag !== "--mas")) {
  console.error("Usage: npm run demo -- [--mas]");
  process.exit(2);
}
const underMas = flags.length > 0;

const servers = underMas ? "Synapse, a fake of Matrix Authentication Service" : "Synapse";
console.error(`Starting ${servers}, sample data and the bot on loopback…`);
const world = await (underMas ? startMasWorld : startWorld)({
  synapse: { serverName: "example.com" },
  config: { formSecretFile: underMas ? undefined : "form-secret", reports: { pollEvery: "5s" }, watch: WATCH },
  start: false,
});
try {
  await populate(world);
  addCounts(world);
  await world.bot.start();
  await (process.stdin.isTTY && process.stdout.isTTY ? chat(world) : play(world));
} finally {
  await world.stop();
}

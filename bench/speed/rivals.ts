import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { Child, mustRun } from "../../test/support/child.js";
import { Operator } from "../../test/support/operator.js";
import { virtualenv } from "../../test/support/python.js";
import type { Synapse } from "../../test/support/synapse.js";
import { until } from "../../test/support/until.js";

export const SYNADM_VERSION = "0.49.2";

/** The minimal bot in a clear room of its own, with one operator. */
export async function startMinimalBot(synapse: Synapse): Promise<{ operator: Operator; stop(): Promise<void> }> {
  const account = await synapse.register("minimal", { admin: true, userType: "bot" });
  const person = await synapse.register("olive");
  const roomId = await person.join(await account.createRoom({ preset: "private_chat", invite: [person.userId] }));
  const script = fileURLToPath(new URL("minimal-bot.ts", import.meta.url));
  const bot = new Child(process.execPath, ["--import", "tsx", script, synapse.url, account.accessToken]);
  await until("the minimal bot to start", () => bot.stdout.includes("ready"));
  const operator = new Operator(person, roomId, () => bot.output);
  return {
    operator,
    async stop() {
      operator.close();
      await bot.end("SIGKILL");
    },
  };
}

/** Runs synadm as a whole process, as a shell would. */
export async function synadmFor(synapse: Synapse): Promise<(...args: string[]) => Promise<string>> {
  const python = await virtualenv(`synadm-${SYNADM_VERSION}`, [`synadm==${SYNADM_VERSION}`]);
  const file = join(synapse.folder, "synadm.yaml");
  const config = {
    ...{
      user: synapse.admin.userId,
      token: synapse.admin.accessToken,
      base_url: synapse.url,
      homeserver: synapse.serverName,
    },
    ...{ admin_path: "/_synapse/admin", matrix_path: "/_matrix", format: "json", timeout: 120, protocol: "http" },
    ...{ server_discovery: "well-known", ssl_verify: true },
  };
  writeFileSync(file, JSON.stringify(config));
  const launch = ["-c", "from synadm.cli import root; root()", "--batch", "--config-file", file];
  // It keeps a log under the home folder.
  return (...args) => mustRun(python, [...launch, ...args], { env: { ...process.env, HOME: synapse.folder } });
}

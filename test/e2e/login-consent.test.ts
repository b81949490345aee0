import { createHmac } from "node:crypto";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { path } from "../support/client.js";
import { useWorld } from "../support/use-world.js";

const world = useWorld({ operators: { alice: "admin" }, start: false });

test("missing consent names the fix without the private link, and the reply is sent once that is done", async () => {
  const { synapse, bot, alice, botId } = world;
  const setType = (userId: string, user_type: string | null) =>
    synapse.admin.put(path`/_synapse/admin/v2/users/${userId}`, { user_type });
  await setType(botId, null);
  await setType(alice.userId, "support");
  await synapse.restart(async () => {
    const file = join(synapse.folder, "homeserver.yaml");
    const config = JSON.parse(readFileSync(file, "utf8"));
    config.user_consent.block_events_error = "Accept the terms first: %(consent_uri)s";
    writeFileSync(file, JSON.stringify(config));
  });
  await bot.start();
  const command = await alice.say("!admin version");
  expect(await bot.exited()).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/has not consented .*"user_type": "bot"/),
  });
  expect(bot.logs()).not.toContain(createHmac("sha256", synapse.formSecret).update("steward").digest("hex"));

  await setType(botId, "bot");
  await bot.start();
  expect((await alice.answer(command)).kind).toBe("result");
});

import { expect, test } from "vitest";
import { useWorld } from "../support/use-world.js";

const world = useWorld({ synapse: { database: "postgres" } });

test("stats rooms shows sizes on disk once PostgreSQL can estimate them, and says why not before", async () => {
  const { viewer, synapse } = world;
  const roomId = await synapse.admin.createRoom({ name: "Busy" });
  for (let i = 0; i < 30; i++) await synapse.admin.setState(roomId, "test.filler", {}, `${i}`);
  const early = await viewer.ask("!admin stats rooms");
  expect(early.kind).toBe("result");
  expect(early.body).toContain("Ranked by state events: Synapse could not estimate sizes on disk");

  await synapse.analyze();
  expect((await viewer.ask("!admin stats rooms")).body).toMatch(/\n1. ████████ [\d.]+ kB · “Busy”/);
  const { rooms } = await synapse.admin.get("/_synapse/admin/v1/statistics/database/rooms");
  const [largest] = JSON.parse((await (await viewer.ask("!admin stats rooms --json")).file()).text);
  expect(largest).toMatchObject({ room_id: roomId, estimated_bytes: rooms[0].estimated_size });
});

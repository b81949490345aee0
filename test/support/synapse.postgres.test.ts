import { expect, onTestFinished, test } from "vitest";
import { startSynapse } from "./synapse.js";

test("Synapse on PostgreSQL answers the call that SQLite cannot", async () => {
  const synapse = await startSynapse({ database: "postgres" });
  onTestFinished(() => synapse.stop());
  const bob = await synapse.register("bob");
  const roomId = await synapse.admin.createRoom();
  await bob.join(roomId);
  for (const text of ["one", "two", "three"]) await bob.send(roomId, text);
  await synapse.analyze();

  const { rooms } = await synapse.admin.get("/_synapse/admin/v1/statistics/database/rooms");
  expect(rooms).toEqual([{ room_id: roomId, estimated_size: expect.any(Number) }]);
});

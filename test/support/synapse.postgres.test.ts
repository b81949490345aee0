import { expect, onTestFinished, test } from "vitest";
import { startSynapse } from "./synapse.js";

test("Synapse on PostgreSQL answers the call that SQLite cannot", async () => {
  const synapse = await startSynapse({ database: "postgres" });
  onTestFinished(() => synapse.stop());
  expect(await synapse.admin.get("/_synapse/admin/v1/statistics/database/rooms")).toHaveProperty("rooms");
});

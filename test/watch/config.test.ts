import { expect, test } from "vitest";
import { configSchema } from "../../src/config/schema.js";

const read = (watch: unknown) => configSchema.shape.watch.safeParse(watch);

test("false turns one watch off, or all", () => {
  expect(read(false).data).toBeNull();
  expect(read({ signUps: false, uploads: { size: "2 MiB" } }).data).toEqual({
    every: 60_000,
    signUps: null,
    uploads: { size: 2_097_152, within: 3_600_000 },
    admins: true,
  });
  expect(read(undefined).data).toMatchObject({ signUps: { count: 20, within: 600_000 }, uploads: { size: 1e9 } });
});

test.each([
  [{ uploads: { size: 500 } }, "uploads.size"],
  [{ uploads: { size: "lots" } }, "uploads.size"],
  [{ signUps: { count: 0 } }, "signUps.count"],
  [{ signUps: 20 }, "signUps"],
])("%j is refused at its key", (watch, key) => {
  expect(read(watch).error?.issues[0]?.path.join(".")).toBe(key);
});

import { expect, test } from "vitest";
import { currentSurface, releasedSurface } from "../support/surface.js";

test("whatever a release has offered is still offered", async () => {
  const current = await currentSurface();
  const released = releasedSurface();
  expect(released.length).toBeGreaterThan(1_000);
  expect(released.filter((fact) => !current.has(fact))).toEqual([]);
});

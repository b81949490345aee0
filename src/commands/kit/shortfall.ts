import { defineStep } from "./step.js";

/** Stands where a step should be that this server cannot take, so that the result says what was left undone. */
export const shortfall = defineStep<{ problem: string }>({
  name: "shortfall",
  doing: "Noting what cannot be done",
  repeatable: true,
  check: () => undefined,
  run: async (_, { problem }) => ({ problem }),
});

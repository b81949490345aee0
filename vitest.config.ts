import { defineConfig } from "vitest/config";

const POSTGRES = "test/**/*.postgres.test.ts";

export default defineConfig(({ mode }) => ({
  test: {
    include: [mode === "postgres" ? POSTGRES : "test/**/*.test.ts"],
    exclude: mode === "postgres" ? [] : [POSTGRES],
    testTimeout: 120_000,
    // The first hook on a new machine installs Synapse.
    hookTimeout: 600_000,
    // End-to-end files mostly wait for their servers, so three of them keep two cores busy.
    maxWorkers: 3,
    expect: { poll: { timeout: 30_000, interval: 100 } },
  },
}));

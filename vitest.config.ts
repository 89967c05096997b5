import { defineConfig } from "vitest/config";

export default defineConfig({
  test: {
    maxWorkers: 3,
    globalSetup: "test/support/global-setup.ts",
    projects: [
      {
        test: {
          name: "fast",
          include: ["harness/**/*.test.ts", "test/*.test.ts"],
          isolate: false,
          testTimeout: 120_000,
          hookTimeout: 120_000,
        },
      },
      { test: { name: "real", include: ["test/real/*.test.ts"], testTimeout: 600_000, hookTimeout: 600_000 } },
    ],
  },
});

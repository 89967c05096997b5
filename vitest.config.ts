import { defineConfig } from "vitest/config";

export default defineConfig({
  test: {
    maxWorkers: 3,
    globalSetup: "test/support/global-setup.ts",
    projects: [
      {
        test: {
          name: "fast",
          include: ["harness/**/*.test.ts", "test/**/*.test.ts"],
          exclude: ["test/real/**"],
          isolate: false,
          testTimeout: 180_000,
          hookTimeout: 120_000,
        },
      },
      {
        test: {
          name: "real",
          include: ["test/real/**/*.test.ts"],
          testTimeout: 600_000,
          expect: { poll: { timeout: 120_000, interval: 200 } },
          hookTimeout: 600_000,
        },
      },
    ],
  },
});

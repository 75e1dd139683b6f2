import { defineConfig } from "vitest/config";

// Tests run the built package as Node loads it.
const shared = { server: { deps: { external: [/\/dist\//] } }, hookTimeout: 600_000 };

export default defineConfig({
  test: {
    maxWorkers: 2,
    projects: [
      { test: { ...shared, name: "main", include: ["test/*.test.ts"], testTimeout: 180_000 } },
      {
        test: {
          ...shared,
          name: "install",
          include: ["test/install/*.test.ts"],
          testTimeout: 600_000,
        },
      },
    ],
  },
});

import { defineConfig } from "vitest/config";

// Tests run the built package as Node loads it.
const shared = { server: { deps: { external: [/\/dist\//] } }, hookTimeout: 600_000 };
const slow = (name: string) => ({
  test: {
    ...shared,
    name,
    include: [`test/${name}/*.test.ts`],
    testTimeout: 600_000,
    maxConcurrency: 2,
  },
});

export default defineConfig({
  test: {
    maxWorkers: 2,
    projects: [
      { test: { ...shared, name: "main", include: ["test/*.test.ts"], testTimeout: 180_000 } },
      slow("install"),
      slow("platforms"),
    ],
  },
});

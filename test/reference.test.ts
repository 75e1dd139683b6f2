// Expected results from POT, cvxopt and closed forms, on every backend and instruction set.
import * as toland from "toland/sync";
import { afterEach, describe, expect, test, vi } from "vitest";
import cases from "./fixtures/reference.json";
import { addon, BACKENDS } from "./support/helpers.js";
import { faultsOf } from "./support/reference.mjs";

afterEach(() => vi.unstubAllEnvs());

describe.each([...addon.instructionSets, ...BACKENDS.slice(1)])("%s", (target) => {
  const backend = BACKENDS.includes(target) ? target : "native";

  test.each(cases)("$name", (one) => {
    if (backend === "native") {
      vi.stubEnv("TOLAND_SIMD", target);
      expect(toland.info().simd).toBe(target);
    }
    expect(faultsOf(toland, one, backend)).toEqual([]);
  });
});

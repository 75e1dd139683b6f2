// Expected results from POT, cvxopt and closed forms, on both backends and every instruction set.
import * as toland from "toland/sync";
import { afterEach, describe, expect, test, vi } from "vitest";
import cases from "./fixtures/reference.json";
import { addon } from "./support/helpers.js";
import { faultsOf } from "./support/reference.mjs";

afterEach(() => vi.unstubAllEnvs());

describe.each([...addon.instructionSets, "js"])("%s", (target) => {
  const backend = target === "js" ? "js" : "native";

  test.each(cases)("$name", (one) => {
    if (backend === "native") {
      vi.stubEnv("TOLAND_SIMD", target);
      expect(toland.info().simd).toBe(target);
    }
    expect(faultsOf(toland, one, backend)).toEqual([]);
  });
});

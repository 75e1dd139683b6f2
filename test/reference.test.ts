// Expected results from POT, cvxopt and closed forms, on both backends and every instruction set.
import * as toland from "toland/sync";
import { afterEach, describe, expect, test, vi } from "vitest";
import cases from "./fixtures/reference.json";
import { addon, rowsOf, squared } from "./support/helpers.js";

const ARITY = { extrapolate: 3, regress: 3 };

const rowError = (flat, rows) =>
  flat.length === rows.flat().length
    ? Math.sqrt(squared(rows.flat(), flat) / rows.length)
    : Infinity;

/** Matches nearest pairs first: an upper bound on W₂ that owes nothing to the solvers. */
function measureError(measure, expected) {
  const total = expected.masses.reduce((sum, mass) => sum + mass);
  const [left, right] = [[...measure.masses], expected.masses.map((mass) => mass / total)];
  const pairs = rowsOf(measure).flatMap((x, i) =>
    expected.points.map((y, j) => ({ cost: squared(x, y), i, j })),
  );
  let sum = 0;
  for (const { cost, i, j } of pairs.sort((p, q) => p.cost - q.cost)) {
    const mass = Math.min(left[i], right[j]);
    sum += mass > 1e-12 ? mass * cost : 0;
    left[i] -= mass;
    right[j] -= mass;
  }
  return Math.max(...left, ...right) < 1e-9 ? Math.sqrt(sum) : Infinity;
}

const ERRORS = {
  points: (result, rows) => rowError(result.measure.points, rows),
  map: (result, rows) => rowError(result.map, rows),
  measure: (result, expected) => measureError(result.measure, expected),
};

afterEach(() => vi.unstubAllEnvs());

describe.each([...addon.instructionSets, "js"])("%s", (target) => {
  const backend = target === "js" ? "js" : "native";

  test.each(cases)("$name", ({ call, args, expect: expected, within }) => {
    if (backend === "native") {
      vi.stubEnv("TOLAND_SIMD", target);
      expect(toland.info().simd).toBe(target);
    }
    const arity = ARITY[call] ?? 2;
    const [result] = [toland[call](...args.slice(0, arity), { ...args[arity], backend })].flat();
    expect(result.converged).toBe(true);
    for (const [key, value] of Object.entries(expected)) {
      expect(
        ERRORS[key]?.(result, value) ?? Math.abs(result[key] - value),
        key,
      ).toBeLessThanOrEqual(within);
    }
  });
});

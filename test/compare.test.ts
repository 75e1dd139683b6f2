import * as toland from "toland";
import { compare, prepare, toHistogram } from "toland/sync";
import { describe, expect, test } from "vitest";
import { normals } from "../examples/lib/shapes.js";
import { BACKENDS, expectRefusal } from "./support/helpers.js";

const normal = normals(7);
const list = (count, item) => Array.from({ length: count }, item);
const waits = (count, factor = 1) => list(count, () => factor * 20 * Math.exp(0.4 * normal()));
const vectors = (count, dim, shift = 0) =>
  list(count, () => list(dim, (_, k) => normal() + (k === 2 ? shift : 0)));
const EDGES = [0, 10, 15, 20, 30, 50, 1000];
const binned = (sample) => ({
  edges: EDGES,
  counts: toHistogram(sample, EDGES).counts.map((share) => Math.round(share * sample.length)),
});
const runsOf = (factor) => ({
  runs: list(6, () => waits(200, factor * Math.exp(0.05 * normal()))),
});

// At a level of 0.2, 300 draws give 60 false alarms, with a deviation of 7.
test.each([
  ["samples of unlike sizes", () => [waits(400), waits(12)], 38],
  ["ties", () => [150, 90].map((count) => waits(count).map((wait) => Math.round(wait / 10))), 38],
  ["histograms", () => [binned(waits(3000)), binned(waits(500))], 38],
  ["runs that differ by luck", () => [runsOf(1), runsOf(1)], 38],
  ["vectors", () => [vectors(120, 40), vectors(20, 40)], 30],
])("false alarms stay at the level: %s", (_, draw, fewest) => {
  const alarms = list(300, (_, seed) => compare(...draw(), { level: 0.2, seed })).filter(
    ({ verdict }) => verdict !== "same",
  );
  expect(alarms.length).toBeGreaterThanOrEqual(fewest);
  expect(alarms.length).toBeLessThanOrEqual(82);
});

describe.each(BACKENDS)("%s", (backend) => {
  test.each([
    ["a slower body", waits(2000, 1.1), "higher"],
    ["a faster body", waits(2000, 0.9), "lower"],
    ["a slower tail", waits(2000).map((wait, i) => (i % 40 === 0 ? 8 * wait : wait)), "higher"],
    ["a wider spread", waits(2000).map((wait) => 20 * (wait / 20) ** 1.4), "changed"],
  ])("%s is found", (_, candidate, verdict) => {
    expect(compare(waits(2000), candidate, { backend }).verdict).toBe(verdict);
  });

  test.each([3, 60])("a moved coordinate of %i is found and named", (dim) => {
    const result = compare(prepare(vectors(600, dim)), vectors(100, dim, 3), { backend });
    expect(result.verdict).toBe("changed");
    expect(result.coordinates[0]).toEqual({ index: 2, distance: expect.closeTo(3, 0) });
  });
});

test("the intervals hold the true shifts about as often as they say", () => {
  // The quantiles of 20·exp(0.4 z) at z = 0 and z = 1.2816, times 0.5.
  const truths = [10, 10 * Math.exp(0.4 * 1.2816)];
  const holds = list(
    200,
    () => compare(waits(500), waits(300, 1.5), { probabilities: [0.5, 0.9], level: 0.1 }).shifts,
  ).flatMap((shifts) =>
    shifts.map(({ lower, upper }, k) => lower <= truths[k] && truths[k] <= upper),
  );
  expect(holds.filter(Boolean).length / 400).toBeGreaterThan(0.86);
  expect(holds.filter(Boolean).length / 400).toBeLessThan(0.98);
});

test("runs that do not overlap have the p-value of their one split, from either end", () => {
  const runs = (first) => ({ runs: list(5, (_, r) => [first + r, first + r + 0.5]) });
  expect(compare(runs(0), runs(10))).toMatchObject({
    verdict: "higher",
    pValue: expect.closeTo(2 / 252, 12),
    distance: expect.closeTo(10, 12),
  });
});

test("a change below the threshold is no change, and the same input gives the same answer", async () => {
  const pair = [waits(20_000), waits(20_000, 1.05)];
  expect([0, 0.02, 0.2].map((threshold) => compare(...pair, { threshold }).verdict)).toEqual([
    "higher",
    "higher",
    "same",
  ]);
  expect(await toland.compare(...pair)).toEqual(compare(...pair));
});

test("counts of any size are judged by their size", () => {
  const at = (scale) =>
    [
      [500, 500],
      [490, 510],
    ].map((counts) => ({ edges: [0, 1, 2], counts: counts.map((count) => count * scale) }));
  expect([1, 1e9].map((scale) => compare(...at(scale)).verdict)).toEqual(["same", "higher"]);
});

test.each([
  [{ edges: [0, 1, 2], counts: [0.4, 0.6] }, "they look like shares"],
  [{ probabilities: [0, 1], quantiles: [0, 1] }, "has quantiles but no count"],
  [{ runs: [[1], [2], [3]] }, "give at least 4 runs a side"],
])("%j is refused", (side, message) => expectRefusal(() => compare(side, side), message));

test("a low level takes its many permutations only where there may be a change", () => {
  const sample = list(200, (_, i) => i);
  const [same, higher] = [0.5, 100].map((shift) =>
    compare(
      sample,
      sample.map((x) => x + shift),
      { level: 1e-3 },
    ),
  );
  expect(same).toMatchObject({ verdict: "same", iterations: 499 });
  expect(higher).toMatchObject({ verdict: "higher", iterations: 9999, pValue: 1e-4 });
});

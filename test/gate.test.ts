// A gate finds what the data can show, and says when they cannot tell.
import * as toland from "toland";
import { compare, compareSuite } from "toland/sync";
import { describe, expect, test } from "vitest";
import { normals, uniforms } from "../examples/lib/shapes.js";
import { expectRefusal } from "./support/helpers.js";

const [normal, uniform] = [normals(11), uniforms(12)];
const list = (count, item) => Array.from({ length: count }, (_, i) => item(i));
const waits = (count, factor = 1) => list(count, () => factor * 20 * Math.exp(0.3 * normal()));
const runsAt = (speeds, draw = () => Math.exp(0.02 * normal())) => ({
  runs: speeds.map((speed) => list(300, () => speed * draw())),
});
const cached = (time) => () => (uniform() < 0.2 ? time : 100) * Math.exp(0.05 * normal());
const linked = (sign, dim) => () => {
  const row = list(dim, normal);
  return [sign * row[1] + 0.2 * normal(), ...row.slice(1)];
};
const SPEEDS = [1, 1.01, 1.02, 1.03, 1.04, 1.05];
const gate = { threshold: 0.05 };

test.each([
  ["five a side", [10, 11, 12, 13, 14], [50, 51, 52, 53, 54], "higher"],
  ["a change below the median", list(3000, cached(1)), list(3000, cached(30)), "higher"],
  ["the same in runs", runsAt(SPEEDS, cached(30)), runsAt(SPEEDS, cached(1)), "lower"],
  [
    "slower runs, with one slower still",
    runsAt(SPEEDS),
    runsAt([1.2, 1.21, 1.22, 1.23, 1.24, 3]),
    "higher",
  ],
  [
    "more past the last bucket",
    ...[100, 700].map((over) => ({ edges: [0, 1, 2, 2], counts: [9000, 1000 - over, over] })),
    "higher",
  ],
  [
    "one in runs",
    ...[1, -1].map((sign) => ({ runs: list(5, () => list(200, linked(sign, 6))) })),
    "changed",
  ],
  [
    "0.03 deviations of a centred column",
    list(1e5, normal),
    list(1e5, () => 0.03 + normal()),
    "same",
  ],
])("under a threshold: %s", (_, baseline, candidate, verdict) => {
  expect(compare(baseline, candidate, gate).verdict).toBe(verdict);
});

// The columns' own distances are noise, well under this threshold.
test.each([2, 60])(
  "a correlation that flips among %i columns passes a threshold of 25%%",
  (dim) => {
    const [baseline, candidate] = [1, -1].map((sign) => list(1000, linked(sign, dim)));
    expect(compare(baseline, candidate, { threshold: 0.25 }).verdict).toBe("changed");
  },
);

test.each([
  ["three a side", [1, 2, 3], [100, 200, 300], {}, 368],
  ["p99 of 300", waits(300), waits(300, 5), { ...gate, probabilities: [0.99] }, expect.any(Number)],
  [
    "p99 in an open bucket",
    ...[200, 800].map((over) => ({ edges: [0, 1, 1], counts: [1e4, over] })),
    { ...gate, probabilities: [0.99] },
    undefined,
  ],
  [
    "everything in one bucket",
    ...list(2, () => ({ edges: [0, 5, 10], counts: [1e6, 0] })),
    gate,
    undefined,
  ],
  [
    "two rows a side",
    [
      [0, 0],
      [1, 0],
    ],
    [
      [50, 50],
      [51, 50],
    ],
    {},
    8,
  ],
])("inconclusive: %s", (_, baseline, candidate, options, needed) => {
  const result = compare(baseline, candidate, options);
  expect([result.verdict, result.conclusive, result.needed]).toEqual(["same", false, needed]);
});

test("the count that it asks for mostly decides", () => {
  const options = { ...gate, probabilities: [0.5, 0.9] };
  const decided = list(40, () => {
    const { needed } = compare(waits(200), waits(200), options);
    return compare(waits(needed), waits(needed), options).conclusive;
  });
  expect(decided.filter(Boolean).length).toBeGreaterThan(20);
});

test("the interval over runs is that of the tables of Mann and Whitney", () => {
  // For six against six at 0.05, it runs from the sixth least difference to the sixth greatest.
  const [x, y] = [
    [1, 2.5, 4, 8, 9, 11],
    [3, 7.25, 12, 20, 21.5, 40],
  ];
  const differences = x.flatMap((a) => y.map((b) => b - a)).sort((a, b) => a - b);
  const [shift] = compare(...[x, y].map((side) => ({ runs: side.map((value) => [value]) }))).shifts;
  expect(shift).toMatchObject({
    baseline: 6,
    candidate: 16,
    lower: differences[5],
    upper: differences[30],
  });
});

test.each([0, 0.1])(
  "a narrow column that sticks, among 200 wide ones, is named at a threshold of %d",
  (threshold) => {
    const table = (count, last) => list(count, () => [...list(200, () => 100 * normal()), last()]);
    const { verdict, coordinates } = compare(
      table(600, () => 1e-3 * normal()),
      table(200, () => 0),
      { threshold },
    );
    expect([verdict, coordinates[0].index]).toEqual(["changed", 200]);
  },
);

describe("a suite", () => {
  const suite = (count, factorOf = () => 1, more = {}) =>
    Object.fromEntries(
      list(12, (k) => [
        `b${k}`,
        {
          ...more,
          runs: list(count, () => waits(50, (k + 1) * factorOf(k) * Math.exp(0.03 * normal()))),
        },
      ]),
    );

  // At a level of 0.2, 200 draws give 40 false alarms, with a deviation of 6.
  test.each([5, 1])("of %i runs a side has one rate of false alarms", (count) => {
    const fresh = () =>
      count > 1 ? suite(count) : Object.fromEntries(list(12, (k) => [k, { runs: [waits(30)] }]));
    const alarms = list(200, (seed) => compareSuite(fresh(), fresh(), { level: 0.2, seed })).filter(
      ({ verdict }) => verdict !== "same",
    );
    expect(alarms.length).toBeGreaterThan(20);
    expect(alarms.length).toBeLessThan(58);
  });

  test.each([
    ["lower", "b3", "b8"],
    ["higher", "b8", "b3"],
  ])("where %s is better names %s first and %s last", async (better, first, last) => {
    const sides = [suite(8, undefined, { better }), suite(8, (k) => ({ 3: 2, 8: 0.5 })[k] ?? 1)];
    const result = compareSuite(...sides, gate);
    expect(result).toMatchObject({
      verdict: "regressed",
      conclusive: true,
      ratio: expect.closeTo(1, 1),
    });
    expect([result.benchmarks[0], result.benchmarks[11]]).toMatchObject([
      { name: first, verdict: "regressed" },
      { name: last, verdict: "improved" },
    ]);
    const { lower, ratio, upper } = result.benchmarks.find(({ name }) => name === "b3");
    // Luck and sampling give the ratio a deviation of about 0.05.
    expect([
      Math.abs(ratio - 2) < 0.2,
      lower < ratio,
      ratio < upper,
      upper - lower < 0.4,
    ]).not.toContain(false);
    expect(await toland.compareSuite(...sides, gate)).toEqual(result);
  });

  test.each([
    [
      "one wild run",
      { runs: [120, 121, 122, 123, 124, 900] },
      { verdict: "regressed", pValue: 2 / 924 },
    ],
    [
      "other units",
      { runs: SPEEDS.map((speed) => speed / 10), unit: "s" },
      { verdict: "same", conclusive: true, ratio: expect.closeTo(1, 12) },
    ],
    ["two runs", { runs: [500, 501] }, { verdict: "regressed", pValue: 1 / 28 }],
    ["one run", { runs: [500] }, { verdict: "same", conclusive: false, needed: 4 }],
  ])("with %s", (_, candidate, expected) => {
    const baseline = { runs: SPEEDS.map((speed) => 100 * speed), unit: "ms" };
    expect(compareSuite({ a: baseline }, { a: candidate }, gate).benchmarks[0]).toMatchObject(
      expected,
    );
  });

  test("finds a slower tail, and a count that leaves 0", () => {
    const side = (slow, allocations) => ({
      tail: runsAt(SPEEDS, ((i) => () => (i++ % 60 === 0 ? slow : 1))(0)),
      allocations: { runs: list(6, () => allocations) },
    });
    expect(compareSuite(side(2, 0), side(4, 1), gate).benchmarks).toMatchObject([
      { name: "allocations", verdict: "regressed", ratio: Infinity },
      { name: "tail", verdict: "regressed", statistic: "p99", ratio: expect.closeTo(2, 9) },
    ]);
  });

  test("that has lost a benchmark is not conclusive", () => {
    const one = { runs: SPEEDS };
    expect(compareSuite({ a: one, b: one }, { a: one, c: one })).toMatchObject({
      verdict: "same",
      conclusive: false,
      added: ["c"],
      removed: ["b"],
    });
  });

  test.each([
    [{}, "must be an object with { runs }"],
    [{ b: { runs: [1] } }, "no benchmark is on both sides"],
    [{ a: [1, 2] }, 'candidate["a"] must be an object'],
    [{ a: { runs: [[1, -2]] } }, 'candidate["a"].runs[0] has the value -2'],
    [{ a: { runs: [1], unit: "bytes" } }, 'the unit "ms" in baseline, but "bytes"'],
    [{ a: { runs: [1], better: "higher" } }, 'the better "lower" in baseline'],
  ])("refuses %j", (candidate, message) =>
    expectRefusal(
      () => compareSuite({ a: { runs: [1], unit: "ms", better: "lower" } }, candidate),
      message,
    ),
  );
});

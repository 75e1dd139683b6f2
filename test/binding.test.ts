// The addon trusts nothing that it is given. CI runs these under AddressSanitizer too.
import fc from "fast-check";
import * as toland from "toland/sync";
import { expect, test } from "vitest";
import { cube } from "../examples/lib/shapes.js";
import { addon } from "./support/helpers.js";

const context = { simd: addon.instructionSets[0], threads: 2, poll: () => 2 };
const [rows, columns] = [cube(9, 2, 1), cube(130, 2, 2)];
const potential = new Float64Array(130);
const problem = {
  kind: "extrapolation",
  rows,
  sources: [columns],
  weights: [1],
  time: 2,
  epsilon: 0.01,
  tolerance: 1e-3,
  stationarityTolerance: 1e-3,
  sizes: Float64Array.of(1, 1),
  maxIterations: 30,
};
const VALID = {
  solve: [[{ ...problem, startPoints: rows.points, startPotentials: [potential] }]],
  pass: [{ rows, columns, potential, epsilon: 0.01, slack: 1e-6, moments: 2 }],
  order: [columns.points, 2],
  bestPairs: [{ rows: rows.points, columns, potential, floors: new Float64Array(9), limit: 3 }],
  exactTransport: [rows, columns, potential],
  interiorPoint: [
    {
      problem: { anchor: rows, sources: [columns], weights: [1], time: 2 },
      start: {
        points: rows.points,
        potentials: [potential],
        plans: [
          {
            rows: Uint32Array.of(0, 8),
            columns: Uint32Array.of(3, 129),
            masses: Float64Array.of(0.1, 0),
          },
        ],
      },
      barrier: 0.01,
      wantedGap: 1e-8,
      maxIterations: 20,
      mostBytes: 1e8,
    },
  ],
};

function* paths(value, path = []) {
  if (path.length > 0) yield path;
  if (typeof value !== "object" || ArrayBuffer.isView(value)) return;
  for (const key of Object.keys(value)) yield* paths(value[key], [...path, key]);
}

function replaced(value, [key, ...rest], change) {
  const copy = Array.isArray(value) ? [...value] : { ...value };
  copy[key] = rest.length > 0 ? replaced(value[key], rest, change) : change(value[key]);
  return copy;
}

const refusal = expect.objectContaining({ code: "INVALID_INPUT" });

test.each(Object.entries(VALID))("%s refuses every wrong type and length", (name, args) => {
  expect(addon[name](context, ...args)).toBeTypeOf("object");
  for (const path of paths([context, ...args])) {
    const call = (change) => () => addon[name](...replaced([context, ...args], path, change));
    for (const wrong of [null, "text", NaN, -1, new Float32Array(18)])
      expect(
        call(() => wrong),
        `${path} = ${wrong}`,
      ).toThrow(refusal);
    const original = path.reduce((value, key) => value[key], [context, ...args]);
    if (ArrayBuffer.isView(original))
      expect(
        call((array) => array.subarray(1)),
        `${path} cut short`,
      ).toThrow(refusal);
  }
});

test("extreme numbers give an answer or a refusal, never a crash or a hang", () => {
  const magnitude = fc.constantFrom(0, 1e-300, 1e-100, 1e-12, 1, 1e12, 1e100, 1e149);
  fc.assert(
    fc.property(
      magnitude,
      magnitude,
      magnitude,
      fc.constantFrom(1.001, 2, 1e200),
      (size, height, epsilon, time) => {
        const target = { ...columns, points: columns.points.map((x) => size * x) };
        const guess = potential.map((_, i) => height * Math.sin(i));
        try {
          const posed = { ...problem, epsilon, startPotentials: [guess] };
          const [{ plans }] = addon.solve(context, [
            { ...posed, sources: [target], time },
            { ...posed, kind: "transport", columns: target },
          ]);
          const [request] = VALID.interiorPoint;
          const { points } = addon.interiorPoint(context, {
            ...request,
            problem: { ...request.problem, sources: [target], time },
            start: { ...request.start, potentials: [guess] },
            barrier: epsilon,
          });
          expect(points).toHaveLength(18);
          expect(plans[0].images).toHaveLength(18);
          expect(addon.exactTransport(context, rows, target, guess).potential).toHaveLength(130);
          const few = { ...rows, points: target.points.slice(0, 18) };
          expect(addon.exactTransport(context, few, few, guess.slice(0, 9)).potential).toHaveLength(
            9,
          );
        } catch (error) {
          expect(error).toEqual(refusal);
        }
      },
    ),
    { numRuns: 150 },
  );
});

test.each(addon.instructionSets)("on %s, a wild guess leaves a small exact plan exact", (simd) => {
  // A dilate is reached by the identity matching.
  const from = cube(50, 2, 1);
  const to = { ...from, points: from.points.map((x) => 3 * x) };
  for (const height of [0, 1, 1e15, -1e140]) {
    const guess = from.masses.map((_, i) => height * (2 + Math.sin(i)));
    const plan = addon.exactTransport({ ...context, simd }, from, to, guess);
    expect(plan.rows).toEqual(plan.columns);
    expect(plan.rows).toHaveLength(50);
  }
});

test("a refusal names the place", () => {
  const sources = [columns, { ...columns, masses: [1] }];
  expect(() => addon.solve(context, [problem, { ...problem, sources }])).toThrow(
    "problems[1].sources[1].masses must be a Float64Array",
  );
});

test("no result is a view of a buffer that the addon shares", () => {
  const [a, b] = [rows, cube(12, 2, 3)];
  const results = [0, 0.01].flatMap((epsilon) => [
    toland.transport(a, b, { epsilon, plan: true }),
    toland.divergence(a, b, { epsilon }),
    toland.extrapolate(a, b, 2, { epsilon, plan: true }),
    toland.barycenter([a, b], [1, 1], { epsilon, plan: true }),
    toland.projectConvexOrder(a, b, { epsilon }),
  ]);
  const arraysOf = (value) =>
    ArrayBuffer.isView(value)
      ? [value]
      : typeof value === "object"
        ? Object.values(value).flatMap(arraysOf)
        : [];
  const arrays = arraysOf(results);
  expect(arrays.length).toBeGreaterThan(results.length);
  expect(arrays.filter((array) => array.byteLength !== array.buffer.byteLength)).toEqual([]);
});

test("a callback that detaches the inputs in mid-call changes nothing", () => {
  const big = () => ({ ...problem, rows: cube(2000, 2, 1), sources: [cube(2000, 2, 2)] });
  const asked = big();
  const poll = (iteration) => {
    const { buffer } = asked.rows.points;
    if (iteration > 0 && buffer.byteLength > 0) structuredClone(buffer, { transfer: [buffer] });
    return 2;
  };
  expect(addon.solve({ ...context, poll }, [asked])).toEqual(addon.solve(context, [big()]));
  expect(asked.rows.points).toHaveLength(0);
});

import fc from "fast-check";
import { barycenter, divergence, extrapolate, transport } from "toland/sync";
import { describe, expect, test } from "vitest";
import { moved } from "../examples/lib/shapes.js";
import { measures } from "./support/arbitraries.js";
import {
  BACKENDS,
  expectClose,
  expectCoupling,
  rms,
  rowsOf,
  squared,
  withRows,
} from "./support/helpers.js";

const reversed = ({ dim, ...rest }) => ({
  dim,
  points: Float64Array.from(
    rowsOf({ dim, ...rest })
      .reverse()
      .flat(),
  ),
  masses: rest.masses.toReversed(),
});
const rotated = (measure) =>
  withRows(measure, ([x, y, ...rest]) => [0.6 * x - 0.8 * y, 0.8 * x + 0.6 * y, ...rest]);

function withFirstAtomSplit({ points, dim, masses }) {
  return {
    dim,
    points: Float64Array.of(...points, ...points.slice(0, dim)),
    masses: Float64Array.of(0.3 * masses[0], ...masses.slice(1), 0.7 * masses[0]),
  };
}

describe.each(BACKENDS)("%s", (backend) => {
  const tight = { backend, tolerance: 1e-9, epsilon: 0.02 };
  const pushed = ([a, b, c], options = tight) =>
    extrapolate({ measures: [a, b], weights: [1, 2] }, c, 2, { ...options, debias: false }).measure;
  const check = (arbitrary, property) => fc.assert(fc.property(arbitrary, property));

  test("permutation", () =>
    check(measures(3), (all) =>
      expectClose(reversed(pushed(all.map(reversed))).points, pushed(all).points, 1e-6),
    ));

  test("rotation", () =>
    check(measures(3, { dims: [2, 3, 5] }), (all) =>
      expectClose(pushed(all.map(rotated)).points, rotated(pushed(all)).points, 1e-6),
    ));

  test("splitting an atom", () =>
    check(measures(3), (all) => {
      expectClose(
        pushed(all.map(withFirstAtomSplit)).points,
        withFirstAtomSplit(pushed(all)).points,
        1e-6,
      );
    }));

  test("the default ε ignores order, rotation and split atoms", () =>
    check(measures(2, { dims: [2, 3], least: 5 }), (pair) => {
      const epsilonOf = ([a, b]) => transport(a, b, { backend, maxIterations: 0 }).epsilon;
      for (const change of [reversed, rotated, withFirstAtomSplit])
        expect(epsilonOf(pair.map(change)) / epsilonOf(pair)).toBeCloseTo(1, 9);
    }));

  test("with no options, results follow translations and a change of units", () =>
    check(fc.tuple(measures(3), fc.constantFrom(2 ** -30, 1, 2 ** 20)), ([all, factor]) => {
      const plain = barycenter(all, [1, 1, -1], { backend });
      const shifts = [3, -8, 20];
      const far = barycenter(
        all.map((one, k) => moved(one, factor, [factor * shifts[k]])),
        [1, 1, -1],
        { backend },
      );
      expect(far.epsilon).toBeCloseTo(factor ** 2 * plain.epsilon, 9 - 2 * Math.log10(factor));
      // Both are within the default tolerance of one solution.
      expect(
        rms(
          moved(far.measure, 1 / factor, [25]).points,
          plain.measure.points,
          plain.measure.masses,
        ),
      ).toBeLessThan(5e-3);
    }));

  test("the objective is the value that transport and divergence give", () =>
    check(fc.tuple(measures(4), fc.boolean()), ([all, debias]) => {
      const weights = [1.5, 0.8, -0.9, -0.4];
      const { history, objective, measure, converged } = barycenter(all, weights, {
        ...tight,
        tolerance: 1e-6,
        debias,
      });
      expect(converged).toBe(true);
      expect(history.at(-1)).toBe(objective);
      const values = all.map(
        (one, i) => weights[i] * (debias ? divergence : transport)(measure, one, tight).value,
      );
      expect(objective).toBeCloseTo(values.reduce((sum, value) => sum + value) / 2, 8);
    }));

  test("the iterates descend, as evaluated afresh, and the history follows them", () =>
    check(measures(3, { least: 8, most: 14 }), (all) => {
      const weights = [1.2, 0.7, -0.9];
      const options = { ...tight, tolerance: 1e-6 };
      const objectiveAt = (measure) =>
        all.reduce(
          (sum, one, i) => sum + (weights[i] * divergence(measure, one, options).value) / 2,
          0,
        );
      const after = [0, 1, 2, 4, 8, 16].map((maxIterations) =>
        barycenter(all, weights, { ...options, particles: all[0], maxIterations }),
      );
      const objectives = after.map(({ measure }) => objectiveAt(measure));
      expectClose(
        after.map(({ history }) => history.at(-1)),
        objectives,
        1e-6,
      );
      // Steps are judged on rough transports, so one may rise by a little of the whole fall.
      const fall = objectives[0] - objectives[5];
      objectives
        .slice(1)
        .forEach((value, i) => expect(value).toBeLessThan(objectives[i] + 0.01 * fall + 1e-9));
    }));

  test("a converged barycenter is stationary under fresh transports", () =>
    check(measures(3), (all) => {
      const weights = [0.9, 0.6, -0.5];
      const { measure } = barycenter(all, weights, { ...tight, tolerance: 1e-7 });
      const maps = all.map((one) => transport(measure, one, tight).map);
      const mixed = maps[0].map((_, at) =>
        maps.reduce((sum, map, i) => sum + weights[i] * map[at], 0),
      );
      expect(rms(mixed, transport(measure, measure, tight).map, measure.masses)).toBeLessThan(1e-6);
    }));

  test("the divergence's gradient matches finite differences", () =>
    check(measures(2), ([a, b]) => {
      const direction = a.points.map((_, at) => Math.sin(3 * at + 1));
      const valueAt = (step) =>
        divergence({ ...a, points: a.points.map((x, at) => x + step * direction[at]) }, b, tight)
          .value;
      const slope = divergence(a, b, tight).gradient.reduce(
        (sum, g, at) => sum + g * direction[at],
        0,
      );
      expect(slope).toBeCloseTo((valueAt(1e-5) - valueAt(-1e-5)) / 2e-5, 6);
    }));

  test("potentials, plan, cost and map describe one coupling", () =>
    check(measures(2), ([near, b]) => {
      const a = moved(near, 1, [2]);
      const {
        potentials: [f, g],
        plan,
        cost,
        map,
        value,
      } = transport(a, b, { ...tight, plan: true });
      const inspected = expectCoupling(plan, a, b, 1e-8);
      const [x, y] = [rowsOf(a), rowsOf(b)];
      const formula = plan.masses.map((_, p) => {
        const [i, j] = [plan.rows[p], plan.columns[p]];
        return (
          a.masses[i] *
          b.masses[j] *
          Math.exp((f[i] + g[j] - squared(x[i], y[j])) / (2 * tight.epsilon))
        );
      });
      expectClose(plan.masses, formula, 1e-10);
      expectClose([cost, ...map], [inspected.cost, ...inspected.images], 1e-7);
      expect(value).toBeCloseTo(
        f.reduce((sum, v, i) => sum + v * a.masses[i], 0) +
          g.reduce((sum, v, j) => sum + v * b.masses[j], 0),
        10,
      );
    }));

  test("SISTA reaches the same extrapolation", () =>
    check(measures(3, { most: 10 }), (all) => {
      expectClose(
        pushed(all, { ...tight, method: "sista", step: 0.1 }).points,
        pushed(all).points,
        1e-6,
      );
    }));

  test("a warm start from the answer needs no iteration", () =>
    check(measures(3), ([a, b, c]) => {
      const solvers = [
        (options) => transport(a, b, options),
        (options) => extrapolate(a, b, 2, { ...options, debias: false }),
        (options) => barycenter([a, b, c], [1, 1, -1], options),
      ];
      for (const solve of solvers) {
        expect(
          solve({ ...tight, tolerance: 1e-5, warmStart: solve({ ...tight, tolerance: 1e-7 }) }),
        ).toMatchObject({ converged: true, iterations: 0 });
      }
    }));
});

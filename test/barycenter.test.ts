import {
  barycenter,
  divergence,
  linearizedBarycenter,
  quantize,
  transport,
  wasserstein,
} from "toland/sync";
import { describe, expect, test } from "vitest";
import { byBdf2, exactFlow } from "../examples/lib/bdf2.js";
import { cube, mixture, moved, shape } from "../examples/lib/shapes.js";
import pot from "./fixtures/pot-objectives.json";
import { BACKENDS, expectClose, expectCoupling, rms, rowsOf, squared } from "./support/helpers.js";

/** The median distance from a point to its nearest neighbour. Stripes shrink it. */
function spacingOf(measure) {
  const rows = rowsOf(measure);
  const nearest = rows.map((x) =>
    Math.sqrt(Math.min(...rows.map((y) => squared(x, y) || Infinity))),
  );
  return nearest.sort((a, b) => a - b)[rows.length >> 1];
}

describe("with no options", () => {
  test.each(pot.cases)(
    "$shapes, $count points, weights $weights: against POT's objective",
    ({ shapes, count, weights, objective, scale }) => {
      const measures = shapes.map((name) => shape(name, count));
      const { measure, converged } = barycenter(measures, weights);
      const exact = measures.reduce(
        (sum, one, i) => sum + (weights[i] * wasserstein(measure, one).distance ** 2) / 2,
        0,
      );
      expect(converged).toBe(true);
      expect(exact).toBeLessThan(objective + (weights[2] === -1 ? 0 : 0.01 * scale));
    },
  );

  test("there are no stripes, as there are at a larger ε", () => {
    const measures = [shape("heart", 1000), shape("cross", 1000)];
    const share = (options) =>
      spacingOf(barycenter(measures, [1, 1], options).measure) / spacingOf(measures[1]);
    expect(share({})).toBeGreaterThan(0.75);
    expect(share({ epsilon: 1e-3, debias: false })).toBeLessThan(0.75);
  });
});

describe.each(BACKENDS)("%s", (backend) => {
  test("eight starts find the broken symmetry of the paper's example", () => {
    // A sunflower's seeds: even, and with the disc's own second moment.
    const discs = (centres, radius, count) =>
      centres.flatMap(([x, y]) =>
        Array.from({ length: count }, (_, i) => {
          const [r, angle] = [
            radius * Math.sqrt((i + 0.5) / count),
            i * Math.PI * (3 - Math.sqrt(5)),
          ];
          return [x + r * Math.cos(angle), y + r * Math.sin(angle)];
        }),
      );
    const negative = discs(
      [
        [1, 1],
        [1, -1],
        [-1, -1],
        [-1, 1],
      ],
      1,
      40,
    );
    const positives = [
      [
        [3, 0],
        [-3, 0],
      ],
      [
        [0, 3],
        [0, -3],
      ],
    ].map((centres) => discs(centres, 0.25, 40));
    const solve = (starts) =>
      barycenter([...positives, negative], [2.5, 2.5, -4], { backend, starts });
    const { measure } = solve(8);
    const objective = [...positives, negative].reduce(
      (sum, one, i) => sum + ([2.5, 2.5, -4][i] * wasserstein(measure, one).distance ** 2) / 2,
      0,
    );
    // Samples of the discs stand for the discs, to about this.
    expect(Math.abs(objective + 6.43)).toBeLessThan(0.1);
    expect(
      rowsOf(measure).every((x) => x.every((value) => Math.abs(Math.abs(value) - 4.9) < 0.3)),
    ).toBe(true);
  });

  test("quantize finds well-separated clusters, and cell means on the line", () => {
    const centres = [
      [0, 0],
      [10, 0],
      [0, 10],
      [10, 10],
    ];
    const cloud = centres.flatMap(([x, y]) => [
      [x - 1, y],
      [x + 1, y],
      [x, y - 1],
      [x, y + 1],
    ]);
    expect(wasserstein(quantize(cloud, 4, { backend }).measure, centres).distance).toBeLessThan(
      0.02,
    );
    expectClose(
      quantize([5, 0, 1, 2, 3, 4], 3, { backend }).measure.points,
      [0.5, 2.5, 4.5],
      1e-12,
    );
  });

  test("particles may be far fewer than the points, more, or a measure", () => {
    const measures = [shape("disc", 500), moved(shape("disc", 600), 3)];
    const few = barycenter(measures, [1, 1], { backend, particles: 12 });
    expect(few).toMatchObject({
      converged: true,
      measure: { masses: new Float64Array(12).fill(1 / 12) },
    });
    // Twelve hexagons that tile the disc of radius 0.8 are 0.164 from it.
    expect(wasserstein(few.measure, moved(shape("disc", 2000), 2)).distance).toBeLessThan(0.175);
    expect(
      barycenter([cube(5, 2, 1), cube(6, 2, 2)], [1, 1], { backend, particles: 30 }).converged,
    ).toBe(true);
    const particles = {
      points: [
        [0, 0],
        [1, 1],
        [0, 1],
      ],
      masses: [1, 3, 0],
    };
    expectClose(
      barycenter(measures, [1, 1], { backend, particles }).measure.masses,
      [0.25, 0.75, 0],
      1e-15,
    );
  });

  test("the linearized barycenter is the mean of the maps, with its plans", () => {
    const [base, ...measures] = [1, 2, 3].map((seed) => mixture(20 + seed, 2, seed));
    const options = { backend, epsilon: 0.005, tolerance: 1e-9 };
    const [first, second] = measures.map((one) => transport(base, one, options).map);
    const { measure, plans } = linearizedBarycenter(base, measures, [3, -1], {
      ...options,
      plan: true,
    });
    expectClose(
      measure.points,
      first.map((x, at) => 1.5 * x - 0.5 * second[at]),
      1e-7,
    );
    expectClose(expectCoupling(plans[1], base, measures[1], 1e-8).images, second, 1e-7);
  });

  test.each([{ debias: false }, { debias: true }, { epsilon: 0 }])(
    "the proximal scheme is the printed one, and ends stationary, with %o",
    (kind) => {
      const measures = [cube(14, 2, 1), mixture(16, 2, 2)];
      const scheme = { method: "proximal", particles: measures[0] };
      const options = { backend, epsilon: 0.005, tolerance: 1e-5, ...scheme, ...kind };
      const { measure, converged, history } = barycenter(measures, [1, 1], {
        ...options,
        step: 0.5,
      });
      expect(converged).toBe(true);
      expect(history.length).toBeGreaterThan(
        barycenter(measures, [1, 1], { ...options, step: 1 }).history.length,
      );
      const exactly = { epsilon: options.epsilon, tolerance: 1e-9 };
      const gradients = measures.map((one) =>
        kind.debias
          ? divergence(measure, one, exactly).gradient.map(
              (g, at) => g / (2 * measure.masses[at >> 1]),
            )
          : transport(measure, one, exactly).map.map((image, at) => measure.points[at] - image),
      );
      expect(
        rms(
          gradients[0],
          gradients[1].map((g) => -g),
          measure.masses,
        ),
      ).toBeLessThan(1e-4);
    },
  );

  test("one proximal step from a small dilate multiplies it by 1/(1 − τ)", () => {
    // From Y = 0.03X the extrapolation collapses to Z = 0, so Y + τ/(1 − τ)(Y − Z) = 0.2X.
    const x = [
      [-1, 0],
      [1, 0],
      [0, 2],
      [0, -2],
    ];
    const particles = x.map((row) => row.map((value) => 0.03 * value));
    const { measure } = barycenter([x], [1], {
      backend,
      epsilon: 0,
      method: "proximal",
      step: 0.85,
      particles,
      maxIterations: 1,
    });
    expectClose(
      measure.points,
      x.flat().map((value) => 0.2 * value),
      0.02,
    );
  });
});

test("BDF2 on extrapolate is of second order", () => {
  const start = shape("star", 20);
  const [coarse, fine] = [16, 32].map(
    (steps) => wasserstein(byBdf2(start, 0.5, steps), exactFlow(start, 0.5)).distance,
  );
  expect(Math.log2(coarse / fine)).toBeGreaterThan(1.9);
});

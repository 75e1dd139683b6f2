// Ordinary problems drawn at random, each with a friendly twin: the same call and sizes, on even cubes.
import type { Convergence, Measure, Options } from "toland/sync";
import { cube, normals, uniforms } from "../examples/lib/shapes.js";
import { CALLS } from "./calls.js";

type Random = Record<"uniform" | "normal", () => number>;
/** Returns a function that draws one point. */
type Shape = (random: Random, dim: number) => () => number[];

const each =
  (coordinate: (random: Random, axis: number) => number): Shape =>
  (random, dim) =>
  () =>
    Array.from({ length: dim }, (_, axis) => coordinate(random, axis));
const gaussian = each(({ normal }) => normal());

const SHAPES: Record<string, Shape> = {
  gaussian,
  even: each(({ uniform }) => 3 * uniform()),
  "log-normal": each(({ normal }) => Math.exp(normal())),
  "Student's t": each(
    ({ normal }) => (2 * normal()) / Math.hypot(normal(), normal(), normal(), normal()),
  ),
  flat: each(({ normal }, axis) => (axis % 2 === 0 ? 2 : 0.3) * normal()),
  lattice: each(({ normal }) => Math.round(3 * normal()) / 3),
  clusters(random, dim) {
    const centres = Array.from({ length: 5 }, gaussian(random, dim));
    return () =>
      centres[Math.floor(5 * random.uniform())].map((x) => 2 * x + 0.2 * random.normal());
  },
};

const MASSES: Record<string, (random: Random) => number> = {
  equal: () => 1,
  uneven: ({ uniform }) => 0.2 + uniform(),
  "counts with zeros": ({ normal }) => Math.floor(3 * normal() ** 2),
  "log-normal": ({ normal }) => Math.exp(2 * normal()),
};

const NAMES = [
  "transport",
  "wasserstein",
  "extrapolation",
  "barycenter",
  "signed barycenter",
] as const;

export interface Draw {
  description: string;
  hard(options?: Options): Convergence;
  friendly(options?: Options): Convergence;
}

/** Problem number `seed`, with about `mostPoints` in each measure or fewer. */
export function draw(seed: number, mostPoints: number): Draw {
  const random = { uniform: uniforms(seed), normal: normals(seed + 0.5e9) };
  const pick = <T>(choices: readonly T[]) => choices[Math.floor(random.uniform() * choices.length)];
  const [name, dim] = [pick(NAMES), pick([2, 2, 3, 5, 24])];
  const size = mostPoints * pick([0.05, 0.3, 1]);
  const epsilon =
    name === "wasserstein" ? undefined : pick([undefined, undefined, 0.02 * dim, 0.2 * dim]);
  const isBounded = /extrapolation|signed/.test(name) && random.uniform() < 0.3;
  const kinds = [0, 1, 2].map(() => ({
    shape: pick(Object.keys(SHAPES)),
    mass: pick(Object.keys(MASSES)),
    count: Math.ceil(size * (0.7 + 0.6 * random.uniform())),
  }));
  const measures = kinds.map(({ shape, mass, count }): Measure => {
    const points = Float64Array.from(
      Array.from({ length: count }, SHAPES[shape](random, dim)).flat(),
    );
    return {
      points,
      dim,
      masses: Float64Array.from(
        { length: count },
        (_, i) => MASSES[mass](random) + Number(i === 0),
      ),
    };
  });
  const twins = kinds.map(({ count }, k) => {
    const twin = cube(count, dim, 3 * seed + k);
    return { ...twin, points: twin.points.map((x) => 3 * x) };
  });
  const inputs = kinds.map(
    ({ shape, mass, count }) => `${count} ${shape} points of ${mass} masses`,
  );
  return {
    description: `${name}${isBounded ? " with bounds" : ""}, ${dim}-D, ε ${epsilon ?? "by default"}: ${inputs.join("; ")}`,
    hard: (options) =>
      CALLS[name](measures, { ...options, epsilon, bounds: isBounded ? { lower: 0 } : undefined }),
    friendly: (options) => CALLS[name](twins, { ...options, epsilon }),
  };
}

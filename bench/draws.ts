// Ordinary problems drawn at random, each with a friendly twin: the same call and sizes, on even cubes.
import type { Measure, Options } from "toland/sync";
import { cube, normals, uniforms } from "../examples/lib/shapes.js";
import { type Answer, QUESTIONS } from "./questions.js";

type Random = Record<"uniform" | "normal", () => number>;
/** Returns a function that draws one point. */
type Shape = (random: Random, dim: number) => () => number[];

const each =
  (coordinate: (random: Random, axis: number) => number): Shape =>
  (random, dim) =>
  () =>
    Array.from({ length: dim }, (_, axis) => coordinate(random, axis));
const times = (factor: number, point: number[]) => point.map((x) => factor * x);
const gaussian = each(({ normal }) => normal());

const SHAPES: Record<string, Shape> = {
  gaussian,
  even: each(({ uniform }) => 3 * uniform()),
  "log-normal": each(({ normal }) => Math.exp(normal())),
  "Student's t": each(
    ({ normal }) => (2 * normal()) / Math.hypot(normal(), normal(), normal(), normal()),
  ),
  flat: each(({ normal }, axis) => (axis % 2 === 0 ? 2 : 0.3) * normal()),
  collinear(random, dim) {
    const direction = gaussian(random, dim)();
    return () => times(random.normal(), direction);
  },
  Cauchy(random, dim) {
    const point = gaussian(random, dim);
    return () => times(1 / random.normal(), point());
  },
  "one outlier among Gaussian"(random, dim) {
    const point = gaussian(random, dim);
    let drawn = 0;
    return () => times(drawn++ === 0 ? 1000 : 1, point());
  },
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

export interface Draw {
  description: string;
  hard(options?: Options): Answer;
  friendly(options?: Options): Answer;
}

/** Problem number `seed`, with about `mostPoints` in each measure or fewer. */
export function draw(seed: number, mostPoints: number): Draw {
  const random = { uniform: uniforms(seed), normal: normals(seed + 0.5e9) };
  const pick = <T>(choices: readonly T[]) => choices[Math.floor(random.uniform() * choices.length)];
  const [name, dim] = [pick(Object.keys(QUESTIONS)), pick([2, 2, 3, 5, 24])];
  const size = mostPoints * pick([0.05, 0.3, 1]);
  const question = QUESTIONS[name];
  const epsilon = question.takes.includes("epsilon")
    ? pick([undefined, undefined, 0.02 * dim, 0.2 * dim])
    : undefined;
  const bounds =
    question.takes.includes("bounds") && random.uniform() < 0.3 ? { lower: 0 } : undefined;
  const [time, factor] = [pick([1.5, 2, 2, 5, 50]), pick([0.55, 0.6, 0.7, 0.9])];
  const kinds = [0, 1, 2].map(() => ({
    shape: pick(Object.keys(SHAPES)),
    mass: pick(Object.keys(MASSES)),
    count: Math.ceil(size * (0.7 + 0.6 * random.uniform())),
  }));
  const measures = kinds.map(({ shape, mass, count }): Measure => {
    const point = SHAPES[shape](random, dim);
    const points = Float64Array.from(Array.from({ length: count }, () => point()).flat());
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
    description: `${name}${bounds ? " with bounds" : ""}, ${dim}-D, t ${time}, factor ${factor}, ε ${epsilon ?? "by default"}: ${inputs.join("; ")}`,
    hard: (options) => question.ask({ measures, time, factor }, { epsilon, bounds, ...options }),
    friendly: (options) => question.ask({ measures: twins, time, factor }, { epsilon, ...options }),
  };
}

// Point clouds in the unit square, for the examples, the benchmarks and the tests.
import type { Measure } from "toland/sync";

/** Whether a point of [−1, 1]² is inside. */
type Shape = (x: number, y: number) => boolean;

const { abs, atan2, cos, hypot, max, min, sin } = Math;

export const SHAPES = {
  disc: (x, y) => hypot(x, y) < 0.8,
  ring: (x, y) => abs(hypot(x, y) - 0.7) < 0.22,
  square: (x, y) => max(abs(x), abs(y)) < 0.75,
  cross: (x, y) => min(abs(x), abs(y)) < 0.28 && max(abs(x), abs(y)) < 0.9,
  star: (x, y) => hypot(x, y) < 0.66 + 0.27 * sin(5 * atan2(y, x)),
  triangle: (x, y) => y > -0.65 && 1.7 * abs(x) < 0.9 - y,
  crescent: (x, y) => hypot(x, y) < 0.85 && hypot(x - 0.45, y) > 0.62,
  heart: (x, y) => x * x + (1.15 * y + 0.3 - 0.75 * abs(x) ** 0.6) ** 2 < 0.7,
} satisfies Record<string, Shape>;

export type ShapeName = keyof typeof SHAPES;

/** A seeded stream of uniform numbers in (0, 1): the Lehmer generator modulo 2³¹ − 1. */
export function uniforms(seed: number): () => number {
  let state = 1 + ((abs(seed) * 7919 + 104729) ** 2 % 2147483646);
  return () => (state = (state * 48271) % 2147483647) / 2147483647;
}

export function normals(seed: number): () => number {
  const uniform = uniforms(seed);
  return () => Math.sqrt(-2 * Math.log(uniform())) * cos(2 * Math.PI * uniform());
}

export function equalMasses(points: Float64Array, dim: number): Measure {
  const count = points.length / dim;
  return { points, dim, masses: new Float64Array(count).fill(1 / count) };
}

/** Evenly spread points of a shape, from the R2 sequence; independent ones if there is a seed. */
export function shape(name: ShapeName, count: number, seed?: number): Measure {
  const random = seed === undefined ? undefined : uniforms(seed);
  const points = new Float64Array(2 * count);
  for (let drawn = 1, kept = 0; kept < count; drawn++) {
    const x = random?.() ?? (drawn * 0.7548776662466927) % 1;
    const y = random?.() ?? (drawn * 0.5698402909980532) % 1;
    if (!SHAPES[name](2 * x - 1, 2 * y - 1)) continue;
    points[2 * kept] = x;
    points[2 * kept++ + 1] = y;
  }
  return equalMasses(points, 2);
}

/** A sample of five Gaussians of random places and widths, about the unit cube. */
export function mixture(count: number, dim: number, seed: number): Measure {
  const [uniform, normal] = [uniforms(seed), normals(seed + 1e4)];
  const parts = Array.from({ length: 5 }, () => ({
    centre: Array.from({ length: dim }, () => 0.2 + 0.6 * uniform()),
    width: 0.05 + 0.06 * uniform(),
  }));
  const points = new Float64Array(count * dim);
  for (let i = 0; i < count; i++) {
    const { centre, width } = parts[Math.floor(uniform() * parts.length)];
    for (let k = 0; k < dim; k++) points[i * dim + k] = centre[k] + width * normal();
  }
  return equalMasses(points, dim);
}

/** Independent points of the unit cube. */
export function cube(count: number, dim: number, seed: number): Measure {
  return equalMasses(new Float64Array(count * dim).map(uniforms(seed)), dim);
}

/** The same points with log-normal masses, which span about three orders of magnitude. */
export function uneven(measure: Measure, seed: number): Measure {
  const normal = normals(seed);
  const masses = measure.masses.map(() => Math.exp(normal()));
  const total = masses.reduce((sum, mass) => sum + mass);
  return { ...measure, masses: masses.map((mass) => mass / total) };
}

/** Each point x becomes factor·x + shift. */
export function moved(measure: Measure, factor: number, shift: number[] = []): Measure {
  const points = measure.points.map(
    (value, at) => factor * value + (shift.at(at % measure.dim) ?? 0),
  );
  return { ...measure, points };
}

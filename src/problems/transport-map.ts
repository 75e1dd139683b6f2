import { invalid } from "../errors.js";
import { type Distribution, withPoints } from "../measure/curve.js";
import { findRepeats } from "../measure/repeats.js";
import { readPotentials, readResult } from "../measure/results.js";
import { sortedOrder } from "../numeric/sort.js";
import { gather } from "../numeric/vectors.js";
import type { OptionsFor } from "../options.js";
import { transformAt } from "../solvers/plans/implicit.js";
import type { Session } from "../solvers/session.js";
import type { MapResult, Measure, MeasureInput, TransportResult } from "../types.js";
import { readNumber, readNumbers } from "../validate/checks.js";
import type { Call, Mode, Returns } from "./shared/call.js";

const TAKES = [] as const;
export type TransportMapOptions = OptionsFor<typeof TAKES>;

export interface TransportMapFunction<M extends Mode> {
  /**
   * Where a `transport` onto `b` takes any points, in or outside its sample.
   *
   * @example
   * const result = await transport([0, 1], [10, 20], { epsilon: 0 });
   * const { points } = await transportMap([10, 20], result, [0.1, 0.9]);
   * console.log(points.join(" ")); // → 10 20
   */
  (
    b: MeasureInput,
    result: TransportResult,
    points: MeasureInput,
    options?: TransportMapOptions,
  ): Returns<M, MapResult>;
}

export const transportMap: Call<
  [Distribution, Solved, Measure],
  TransportMapFunction<"blocking">,
  TransportMapFunction<"promise">
> = {
  arity: 3,
  takes: TAKES,
  takesCurves: true,
  moves: false,
  read(reader, [b, result, points]) {
    const [target, queries] = reader.readPair([b, points], "b", "points").map(withPoints);
    return [target, readSolved(result, target), queries];
  },
  run: solve,
};

type Solved = Pick<TransportResult, "potentials" | "epsilon" | "map" | "sources">;

function readSolved(input: unknown, { masses, dim }: Measure): Solved {
  const result = readResult(input, "result");
  const [f, g] = readPotentials(result.potentials, "result.potentials");
  if ((g as Float64Array | undefined)?.length !== masses.length) {
    throw invalid(
      "result.potentials[1] does not fit b: pass the target that gave the result, solved with its details",
    );
  }
  const rows = (key: string) => readNumbers(result[key], `result.${key}`, f.length * dim);
  return {
    potentials: [f, g],
    epsilon: readNumber(result.epsilon, "result.epsilon", "a finite number ≥ 0", (e) => e >= 0),
    map: rows("map"),
    sources: result.sources === undefined ? undefined : rows("sources"),
  };
}

/** The mean of b under the weights aᵢ exp((gᵢ − |z − xᵢ|²)/2ε); at ε = 0, its point of largest exponent. */
function solve(session: Session, b: Distribution, result: Solved, queries: Measure): MapResult {
  const { potentials, epsilon, sources, map } = result;
  const convergence = () => session.conclude(0, 0, epsilon);
  if (sources && b.curve)
    return { points: interpolated(sources, map, queries.points), ...convergence() };
  const frame = session.frame([b]);
  const [target] = frame.measures;
  const { mean } = frame.placeParticles(queries);
  const potential = target.brenierPotential(potentials[1], mean);
  const { means } = transformAt(
    session,
    frame.localize(queries.points, mean),
    target.cloud,
    potential,
    frame.relativeEpsilon(epsilon),
  );
  session.countPasses(1);
  const points = frame.restore(means, target.mean);
  if (sources) copyKnownImages(sources, map, queries, points);
  return { points, ...convergence() };
}

/** A point of the sample ties between several partners, and goes where the plan took it. */
function copyKnownImages(
  sources: Float64Array,
  map: Float64Array,
  { points, dim }: Measure,
  images: Float64Array,
): void {
  const all = new Float64Array(sources.length + points.length);
  all.set(sources);
  all.set(points, sources.length);
  const { firsts, places } = findRepeats(all, dim);
  const count = sources.length / dim;
  places.subarray(count).forEach((place, q) => {
    const row = firsts[place];
    if (row < count) images.set(map.subarray(row * dim, (row + 1) * dim), q * dim);
  });
}

/** Onto a continuous measure, the map is linear between the sample's points and level beyond them. */
function interpolated(
  sources: Float64Array,
  map: Float64Array,
  queries: Float64Array,
): Float64Array {
  const order = sortedOrder(sources);
  const [x, y] = [gather(sources, order), gather(map, order)];
  const images = new Float64Array(queries.length);
  let i = 0;
  for (const q of sortedOrder(queries)) {
    while (i < x.length - 1 && x[i] < queries[q]) i++;
    const isBetween = i > 0 && queries[q] < x[i];
    images[q] = isBetween
      ? y[i] + ((y[i - 1] - y[i]) * (x[i] - queries[q])) / (x[i] - x[i - 1])
      : y[i];
  }
  return images;
}

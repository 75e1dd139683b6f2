import { invalid } from "../../errors.js";
import { type Distribution, withPoints } from "../../measure/curve.js";
import { Placed } from "../../measure/framing/placed.js";
import { findRepeats } from "../../measure/framing/repeats.js";
import { readPotentials, readResult } from "../../measure/input/results.js";
import { sortedOrder } from "../../numeric/sort.js";
import { addScaled, difference, dot, gather, normalized } from "../../numeric/vectors.js";
import type { OptionsFor } from "../../options.js";
import { bestColumns, transformAt } from "../../solvers/plans/implicit.js";
import { CLOSED_FORM, type Session } from "../../solvers/session.js";
import type { MapResult, Measure, MeasureInput, TransportResult } from "../../types.js";
import { readNumber, readNumbers } from "../../validate/checks.js";
import type { Call, Mode, Returns } from "../shared/call.js";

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

/** The mean of b under the weights aᵢ exp((gᵢ − |z − xᵢ|²)/2ε): the gradient of g's soft c-transform. */
function solve(session: Session, b: Distribution, result: Solved, queries: Measure): MapResult {
  const { potentials, epsilon, sources, map } = result;
  let points: Float64Array;
  if (sources && b.curve) {
    points = interpolated(sources, map, queries.points);
  } else if (sources) {
    points = gather(map, cellsOf(session, { ...result, sources }, queries), queries.dim);
    copyKnownImages(sources, map, queries, points);
  } else {
    const frame = session.frame([b]);
    const [target] = frame.measures;
    const { mean } = frame.placeParticles(queries);
    const { means } = transformAt(
      session,
      frame.localize(queries.points, mean),
      target.cloud,
      target.brenierPotential(potentials[1], mean),
      frame.relativeEpsilon(epsilon),
    );
    points = frame.restore(means, target.mean);
  }
  session.countPasses(sources && b.curve ? 0 : 1);
  return { points, ...session.conclude({ ...CLOSED_FORM, solver: "potentials", epsilon }) };
}

/** Of the map's own stretch: it keeps about a twentieth of the spacing around each point of the sample. */
const PULL = 0.1;

/**
 * At ε = 0, a point z goes where the sample's point yⱼ went, for the j with the largest
 * φⱼ + ⟨Bⱼ, z − yⱼ⟩ − δ/2 |z − yⱼ|². Without δ that is the potential's own tangent. But exact potentials
 * tie at the sample's points, and the least move would then change a partner.
 */
function cellsOf(
  session: Session,
  { sources, map, potentials }: Required<Solved>,
  queries: Measure,
) {
  const { dim } = queries;
  const masses = normalized(potentials[0].map(() => 1));
  const [from, to] = [sources, map].map((points) => new Placed({ points, dim, masses }));
  const [y, images] = [from.cloud.points, to.cloud.points];
  const pull = PULL * (to.spread / from.spread < Infinity ? to.spread / from.spread : 1);
  const apart = difference(to.mean, from.mean);
  const potential = potentials[0].map((f, j) => {
    const at = j * dim;
    const along = dot(y, images, dim, at, at) + dot(y, apart, dim, at);
    return along + (f + (pull - 1) * dot(y, y, dim, at, at)) / 2;
  });
  // Backends take numbers near 1.
  const [width, height] = [from.spread || 1, to.spread || 1];
  const slopes = addScaled(images.slice(), pull, y).map((slope) => slope / height);
  const order = dim > 1 ? session.backend.order(slopes, dim) : sortedOrder(slopes);
  const { columns } = bestColumns(
    session,
    queries.points.map((z, at) => (z - from.mean[at % dim]) / width),
    { points: gather(slopes, order, dim), dim, masses },
    gather(potential, order).map((value) => (value - potential[0]) / width / height),
  );
  return columns.map((column) => order[column]);
}

/** A point of the sample goes where the plan took it, however close to another it is. */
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

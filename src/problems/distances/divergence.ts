import { difference, dot } from "../../numeric/vectors.js";
import { ENTROPIC, type OptionsFor } from "../../options.js";
import { onAllRows, Pair, solveTransports } from "../../solvers/distance/pair.js";
import { type Session, worstOf } from "../../solvers/session.js";
import type { Brief, DivergenceResult, Measure, MeasureInput } from "../../types.js";
import type { Call, Mode, Returns } from "../shared/call.js";

const TAKES = [...ENTROPIC, "warmStart", "details"] as const;
export type DivergenceOptions = OptionsFor<typeof TAKES, { debias: true }>;

export interface DivergenceFunction<M extends Mode> {
  /** The same, without `potentials`, `history` and `objective`. */
  (
    a: MeasureInput,
    b: MeasureInput,
    options: DivergenceOptions & { details: false },
  ): Returns<M, Brief<DivergenceResult>>;
  /**
   * The Sinkhorn divergence S_ε: a smooth stand-in for the squared distance, with its gradient
   * in the points of `a`.
   *
   * @example
   * const { value, gradient } = await divergence([0], [3]);
   * console.log(value, gradient[0]); // → 9 -6
   */
  (a: MeasureInput, b: MeasureInput, options?: DivergenceOptions): Returns<M, DivergenceResult>;
}

export const divergence: Call<
  [Measure, Measure],
  DivergenceFunction<"blocking">,
  DivergenceFunction<"promise">
> = {
  arity: 2,
  takes: TAKES,
  fixes: { debias: true },
  moves: false,
  read: (reader, args) => reader.readPair(args, "a", "b"),
  run: solve,
};

function solve(session: Session, a: Measure, b: Measure): DivergenceResult {
  const pair = new Pair(session, a, b);
  const { frame, from, to } = pair;
  const epsilon = pair.method.relativeEpsilon;
  const selves =
    epsilon === 0
      ? []
      : [from, to].flatMap((one) => solveTransports(session, pair.method, one, [undefined]));
  // Between nearly identical clouds, b's own potential is nearly the answer, and its error cancels.
  const solved = pair.solve(pair.warmGuess() ?? selves.at(1)?.potential);
  const { images, potentials } = pair.describe(solved);
  const ownImages =
    epsilon === 0
      ? from.inInputOrder(from.cloud.points, from.masslessPoints())
      : onAllRows(session, selves[0], from, from, epsilon).images;

  // ∂S/∂xⱼ = 2aⱼ(B_self − B)ⱼ.
  const gradient = frame.restore(difference(ownImages, images), difference(from.mean, to.mean));
  for (let at = 0; at < gradient.length; at++)
    gradient[at] *= 2 * from.masses[Math.floor(at / a.dim)];
  const all = [solved, ...selves];
  const values = Float64Array.from(all, ({ value }) => value);
  return {
    value: pair.restoreCost(dot(values, Float64Array.of(1, -0.5, -0.5))),
    gradient,
    potentials,
    ...pair.planIfAsked(solved),
    ...pair.conclude(solved, { ...worstOf(all), iterations: solved.iterations }),
  };
}

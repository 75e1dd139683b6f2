// What sampling does to an answer's covariance, measured on a problem whose answer is known.
//
// Two samples of one law lie far apart in many dimensions, and transport takes that for movement. So the
// points are dealt out afresh, to clouds that differ only by noise and by linear maps. Their answer
// should be the Gaussian barycenter G. The linear map that takes it there is applied to the real answer.
import { invalid } from "../../errors.js";
import { clamped } from "../../measure/box.js";
import type { Factored } from "../../measure/gaussian.js";
import { centredColumns, momentsOf } from "../../measure/moments.js";
import { factorSemidefinite } from "../../numeric/cholesky.js";
import { type Matrix, stacked, transposed } from "../../numeric/matrix.js";
import { Random } from "../../numeric/random.js";
import { gather, havingMass, normalized, range, scaled, sum } from "../../numeric/vectors.js";
import type { BarycenterResult, ExtrapolationResult, Measure, MeasureResult } from "../../types.js";
import { judgeFor } from "../distance/distances.js";
import { exactDistance } from "../distance/exact.js";
import { timesTransposed } from "../gaussian/algebra.js";
import { match, traceOf } from "../gaussian/bures.js";
import { signedMean } from "../gaussian/solver.js";
import { Session } from "../session.js";

/** Only the covariance of the second answer counts, and that settles early. */
const LOOSEST_TOLERANCE = 1e-2;
/** The points are pooled at G plus this share of the inputs' deviation, so a collapsed direction loses none. */
const LEAST_WIDTH = 0.01;

function fitted(session: Session, cloud: Measure): Factored {
  const { mean, columns } = centredColumns(cloud);
  const covariance = timesTransposed(session.backend, columns, columns).values;
  return { mean, factor: factorSemidefinite(covariance, cloud.dim).factor };
}

/** The points about `mean`, under the optimal map between two covariances. */
function mapped(
  session: Session,
  { points, dim }: Measure,
  mean: Float64Array,
  from: Matrix,
  to: Matrix,
): Matrix {
  const centred = {
    values: points.map((x, at) => x - mean[at % dim]),
    rows: points.length / dim,
    columns: dim,
  };
  return timesTransposed(session.backend, centred, match(session.backend, from, to).map());
}

function reference(session: Session, target: Matrix, inputs: Factored[]): Matrix {
  const share = LEAST_WIDTH / Math.sqrt(inputs.length);
  const parts = [
    target,
    ...inputs.map(({ factor }) => ({ ...factor, values: scaled(factor.values, share) })),
  ];
  const wide = transposed(stacked(parts.map(transposed)));
  return factorSemidefinite(timesTransposed(session.backend, wide, wide).values, target.rows)
    .factor;
}

/** Whether calibration has anything to do. On the line, sampling barely biases a barycenter. */
export function needsCalibration(
  { settings }: Session,
  measures: Measure[],
  weights: Float64Array,
): boolean {
  const { dim, masses } = measures[0];
  return (
    settings.spread === "calibrated" &&
    dim > 1 &&
    masses.length > 0 &&
    weights.filter(Boolean).length > 1
  );
}

export class Calibration {
  private readonly target: Matrix;
  /** Clouds with the masses and the covariances of the inputs, and no other difference. */
  readonly redealt: Measure[];
  /** The session in which to solve for them. */
  readonly session: Session;

  /** A measure of weight 0 stays as it is. */
  constructor(
    private readonly caller: Session,
    private readonly measures: Measure[],
    private readonly weights: Float64Array,
  ) {
    const {
      epsilon,
      debias,
      particles,
      method,
      step,
      precision,
      seed = 0,
      tolerance,
      maxIterations,
    } = caller.settings;
    const session = (this.session = new Session(
      {
        epsilon,
        debias,
        particles,
        method,
        step,
        precision,
        maxIterations,
        tolerance: Math.max(tolerance, LOOSEST_TOLERANCE),
        details: false,
      },
      { ...caller.control, onProgress: undefined },
    ));
    const members = [...measures.keys()]
      .filter((index) => weights[index] !== 0)
      .map((index) => {
        const { points, masses, dim } = measures[index];
        const kept = havingMass(range(masses.length), masses);
        const cloud = { points: gather(points, kept, dim), masses: gather(masses, kept), dim };
        return { index, cloud, ...fitted(session, cloud) };
      })
      .sort((a, b) => weights[b.index] - weights[a.index] || traceOf(b.factor) - traceOf(a.factor));
    this.target = signedMean(
      judgeFor(caller),
      members,
      Float64Array.from(members, ({ index }) => weights[index]),
    ).factor;
    const common = reference(session, this.target, members);
    const few = members.find(({ cloud }) => cloud.masses.length <= common.columns);
    if (few)
      throw invalid(
        `options.spread = "calibrated" needs more points than dimensions, but a measure has ${few.cloud.masses.length} points ` +
          `in ${common.columns} dimensions, and so no covariance to aim at; reduce the dimensions first, or use "raw"`,
      );

    const pool = stacked(
      members.map(({ cloud, mean, factor }) => mapped(session, cloud, mean, factor, common)),
    );
    const order = new Random(seed).shuffle(range(pool.rows));
    this.redealt = [...measures];
    let dealt = 0;
    for (const { index, cloud, factor } of members) {
      const points = gather(
        pool.values,
        order.subarray(dealt, (dealt += cloud.masses.length)),
        cloud.dim,
      );
      const own = fitted(session, { ...cloud, points });
      this.redealt[index] = {
        ...cloud,
        points: mapped(session, { ...cloud, points }, own.mean, own.factor, factor).values,
      };
    }
  }

  /** The real answer's points, mended by how the answer for `redealt` is off. Outside the bounds they go to the nearest place within. */
  private correct(
    { measure }: Pick<MeasureResult, "measure">,
    control: Pick<MeasureResult, "measure">,
  ): Float64Array {
    const { session, target } = this;
    const { means } = momentsOf(measure);
    const { values } = mapped(
      session,
      measure,
      means,
      fitted(session, control.measure).factor,
      target,
    );
    return clamped(
      values.map((x, at) => x + means[at % measure.dim]),
      this.caller.settings.bounds,
    );
  }

  /** The result with these points. Its objective is their exact one, and the raw solve's prices and proof are dropped. */
  restate<Result extends BarycenterResult | ExtrapolationResult>(
    raw: Result,
    control: Result,
  ): Result {
    const { measures, weights } = this;
    const measure = { ...raw.measure, points: this.correct(raw, control) };
    const judge = judgeFor(this.caller);
    const termOf = (weight: number, i: number) =>
      weight && (weight * exactDistance(judge, measure, measures[i]).distance ** 2) / 2;
    const objective =
      this.caller.settings.details === false ? 0 : sum(normalized(weights).map(termOf));
    const restated = {
      ...raw,
      measure,
      objective,
      potentials: raw.potentials.map(() => new Float64Array()),
      passes: raw.passes + control.passes,
    };
    delete restated.errorBound;
    return "history" in raw ? { ...restated, history: [objective] } : restated;
  }
}

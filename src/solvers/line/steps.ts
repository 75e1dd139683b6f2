// A point cloud on the line as a step function, and back.
import { type Curve, CurveBuilder, massBefore } from "../../measure/curve.js";
import { shareRemainders } from "../../numeric/double-double.js";
import { pace } from "../../numeric/pace.js";
import { sortedOrder } from "../../numeric/sort.js";
import { gather, havingMass, isUniform, normalized } from "../../numeric/vectors.js";
import type { Measure } from "../../types.js";
import { Levels } from "./monotone.js";

export function stepsOf(measure: Measure, fullOrder = sortedOrder(measure.points)): Curve {
  const order = havingMass(fullOrder, measure.masses);
  const given = isUniform(measure.masses) ? measure.masses : gather(measure.masses, order);
  const masses = normalized(given);
  const { high, low } = new Levels({
    masses,
    remainders: { masses: shareRemainders(given, masses) },
  });
  const points = gather(measure.points, order);
  const curve = new CurveBuilder(2 * order.length, undefined, true);
  curve.add(0, points[0]);
  for (let p = 0; p < order.length; p++) {
    pace(1);
    if (p + 1 < order.length && points[p + 1] === points[p]) continue;
    const level = high[p] + low[p];
    const remainder = high[p] - level + low[p];
    curve.add(level, points[p], remainder);
    if (p + 1 < order.length) curve.add(level, points[p + 1], remainder);
  }
  return curve.finish();
}

/** The distinct values of a step function, each with its mass. */
export function atomsOf(steps: Curve): Measure {
  pace(steps.quantiles.length);
  const { quantiles } = steps;
  const [points, masses] = [0, 0].map(() => new Float64Array(quantiles.length));
  let count = 0;
  for (let i = 1; i < quantiles.length; i++) {
    const mass = massBefore(steps, i);
    if (!(mass > 0)) continue;
    if (count === 0 || points[count - 1] !== quantiles[i]) points[count++] = quantiles[i];
    masses[count - 1] += mass;
  }
  return { points: points.slice(0, count), dim: 1, masses: masses.slice(0, count) };
}

// Two samples on the line. W₁ finds a slower tail; the statistic of Anderson and Darling, "A test of
// goodness of fit" (1954), a shifted or wider body; and the largest standardised gap, a change in one
// place. Relabelling deals out whole cells, so its cost does not grow with their counts.
import { curveOf, type Distribution, quantileOf } from "../../measure/curve.js";
import { criticalValue, hypergeometric } from "../../numeric/statistics.js";
import { sum } from "../../numeric/vectors.js";
import type { Shift } from "../../types.js";
import type { Session } from "../session.js";
import { cutsBetween } from "./cuts.js";
import { type Finding, permutationTest, relabellings } from "./permutation.js";

const FEWEST_PERMUTATIONS = 499;

export function testOnLine(
  session: Session,
  baseline: Distribution,
  candidate: Distribution,
  level: number,
): Finding {
  const {
    cuts,
    sizes: [n, m],
  } = cutsBetween(baseline, candidate);
  const total = n + m;
  const belows = Float64Array.from(cuts, ({ below }) => below);
  const widths = Float64Array.from(cuts, ({ width }) => width);
  const inverseErrors = belows.map((below) =>
    Math.sqrt((n * m * (total - 1)) / below / (total - below)),
  );
  const shares = belows.map((_, k) => ((belows[k + 1] ?? total) - (belows[k - 1] ?? 0)) / total);
  const gaps = Float64Array.from(cuts, ({ gap }) => gap);
  const statistics = () => {
    let [distance, squares, largest] = [0, 0, 0];
    for (let k = 0; k < gaps.length; k++) {
      const z = Math.abs(gaps[k]) * inverseErrors[k];
      distance += Math.abs(gaps[k]) * widths[k];
      squares += z * z * shares[k];
      if (z > largest) largest = z;
    }
    return [distance, squares, largest];
  };
  const [higher, lower] = [1, -1].map((sign) =>
    gaps.reduce((most, gap, k) => Math.max(most, sign * gap * inverseErrors[k]), 0),
  );

  const random = relabellings(
    session,
    gaps.map((gap) => Math.round(gap * n * m)),
  );
  const draw = () => {
    for (let k = 0, dealt = 0, ofBaseline = 0; k < gaps.length; dealt = belows[k++]) {
      ofBaseline += hypergeometric(random, total - dealt, n - ofBaseline, belows[k] - dealt);
      gaps[k] = ofBaseline / n - (belows[k] - ofBaseline) / m;
    }
    return statistics();
  };
  return {
    ...permutationTest(session, statistics(), draw, { level, fewest: FEWEST_PERMUTATIONS }),
    gaps: { higher, lower },
  };
}

/**
 * Each quantile's interval comes from its binomial ranks, and the two are joined as in Zou and Donner,
 * "Construction of confidence limits about effect measures" (2008). Too few observations beyond a
 * quantile leave that side unbounded.
 */
export function shiftsOnLine(
  sides: Distribution[],
  probabilities: Float64Array,
  level: number,
): Shift[] {
  const z = criticalValue(level);
  const [ofBaseline, ofCandidate] = sides.map((side) => {
    const [curve, n] = [curveOf(side), sum(side.bins?.counts ?? side.masses)];
    return Array.from(probabilities, (p) => {
      const reach = z * Math.sqrt((p * (1 - p)) / n) + 0.5 / n;
      const value = quantileOf(curve, p);
      const down =
        (1 - p) ** n > level / 2 ? Infinity : value - quantileOf(curve, Math.max(p - reach, 0));
      const up = p ** n > level / 2 ? Infinity : quantileOf(curve, Math.min(p + reach, 1)) - value;
      return { value, down, up };
    });
  });
  return Array.from(probabilities, (probability, k) => {
    const [a, b] = [ofBaseline[k], ofCandidate[k]];
    return {
      probability,
      baseline: a.value,
      candidate: b.value,
      lower: b.value - a.value - Math.hypot(b.down, a.up),
      upper: b.value - a.value + Math.hypot(b.up, a.down),
    };
  });
}

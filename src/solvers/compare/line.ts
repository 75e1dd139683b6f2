// Two samples on the line. W₁ finds a slower tail; the statistic of Anderson and Darling, "A test of
// goodness of fit" (1954), a shifted or wider body; and the largest standardised gap, a change in one
// place. Relabelling deals out whole cells, so its cost does not grow with their counts.
import { curveOf, quantileOf } from "../../measure/curve.js";
import { pace } from "../../numeric/pace.js";
import { criticalValue, hypergeometric } from "../../numeric/statistics.js";
import type { Shift } from "../../types.js";
import type { Session } from "../session.js";
import { type Cuts, cutsBetween, type Tally } from "./cuts.js";
import { type Finding, permutationTest, relabellings, TIE } from "./permutation.js";

const FEWEST_PERMUTATIONS = 499;

export interface LineFinding extends Finding {
  /** Whether all the observations share one bin, so that no change could show. */
  isBlind: boolean;
  /** Whether the candidate is somewhere above (1) or below (−1) this sample by more than chance. */
  exceeds(moved: Tally, sign: 1 | -1): boolean;
}

/** What turns the gap at a cut into standard errors. */
function inverseError(below: number, n: number, m: number): number {
  return Math.sqrt((n * m * (n + m - 1)) / below / (n + m - below));
}

function largestGap({ cuts, sizes: [n, m] }: Cuts, sign: number): number {
  return cuts.reduce(
    (most, { below, gap }) => Math.max(most, sign * gap * inverseError(below, n, m)),
    0,
  );
}

export function testOnLine(
  session: Session,
  baseline: Tally,
  candidate: Tally,
  level: number,
): LineFinding {
  const between = cutsBetween(baseline, candidate);
  const {
    cuts,
    sizes: [n, m],
  } = between;
  const total = n + m;
  const belows = Float64Array.from(cuts, ({ below }) => below);
  const widths = Float64Array.from(cuts, ({ width }) => width);
  const inverseErrors = belows.map((below) => inverseError(below, n, m));
  pace(cuts.length);
  const shares = belows.map((_, k) => ((belows[k + 1] ?? total) - (belows[k - 1] ?? 0)) / total);
  const gaps = Float64Array.from(cuts, ({ gap }) => gap);
  const statistics = () => {
    pace(gaps.length);
    let [distance, squares, largest] = [0, 0, 0];
    for (let k = 0; k < gaps.length; k++) {
      const z = Math.abs(gaps[k]) * inverseErrors[k];
      distance += Math.abs(gaps[k]) * widths[k];
      squares += z * z * shares[k];
      if (z > largest) largest = z;
    }
    return [distance, squares, largest];
  };
  const byChance: number[] = [];
  const random = relabellings(
    session,
    gaps.map((gap) => Math.round(gap * n * m)),
  );
  const draw = () => {
    for (let k = 0, dealt = 0, ofBaseline = 0; k < gaps.length; dealt = belows[k++]) {
      ofBaseline += hypergeometric(random, total - dealt, n - ofBaseline, belows[k] - dealt);
      gaps[k] = ofBaseline / n - (belows[k] - ofBaseline) / m;
    }
    const drawn = statistics();
    byChance.push(drawn[2]);
    return drawn;
  };
  return {
    ...permutationTest(session, statistics(), draw, { level, fewest: FEWEST_PERMUTATIONS }),
    gaps: { higher: largestGap(between, 1), lower: largestGap(between, -1) },
    isBlind: cuts.length === 0 && Boolean(baseline.measure.bins ?? candidate.measure.bins),
    // The largest gap's law depends on little but the counts, so the same relabellings serve.
    exceeds(moved, sign) {
      const gap = largestGap(cutsBetween(moved, candidate), sign) * (1 - TIE);
      return 1 + byChance.filter((chance) => chance >= gap).length <= level * (byChance.length + 1);
    },
  };
}

/** The fewest observations that bound this quantile on both sides. */
export function fewestToBound(probability: number, level: number): number {
  return Math.ceil(Math.log(level / 2) / Math.log(Math.max(probability, 1 - probability)));
}

/**
 * Each quantile's interval comes from its binomial ranks, and the two are joined as in Zou and Donner,
 * "Construction of confidence limits about effect measures" (2008). Too few observations beyond a
 * quantile leave that side unbounded, and so does an open top bucket.
 */
export function shiftsOnLine(sides: Tally[], probabilities: Float64Array, level: number): Shift[] {
  const z = criticalValue(level);
  const [ofBaseline, ofCandidate] = sides.map((side) => {
    const [curve, n] = [curveOf(side.measure), side.total];
    return Array.from(probabilities, (p) => {
      const reach = z * Math.sqrt((p * (1 - p)) / n) + 0.5 / n;
      const value = quantileOf(curve, p);
      const down =
        (1 - p) ** n > level / 2 ? Infinity : value - quantileOf(curve, Math.max(p - reach, 0));
      const top = quantileOf(curve, Math.min(p + reach, 1));
      const up = p ** n > level / 2 || top >= side.openFrom ? Infinity : top - value;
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

// `compare` on the line, for two samples or for two lists of runs.
import {
  curveOf,
  type Distribution,
  quantileOf,
  sliceMeans,
  withPoints,
} from "../../measure/curve.js";
import {
  type Change,
  countNeeded,
  isAbove,
  isBelow,
  isWithin,
  judge,
  type Judgement,
  verdictOf,
} from "../../solvers/compare/changes.js";
import { Tally } from "../../solvers/compare/cuts.js";
import { fewestToBound, shiftsOnLine, testOnLine } from "../../solvers/compare/line.js";
import type { Finding } from "../../solvers/compare/permutation.js";
import { shiftsOverRuns, testRuns } from "../../solvers/compare/runs.js";
import type { Session } from "../../solvers/session.js";
import type { Shift, Verdict } from "../../types.js";
import { momentsOf } from "../../measure/moments.js";

export type Compared = Judgement & Finding & { shifts: Shift[] };

const PROBABILITIES = Float64Array.of(0.5, 0.9, 0.99);
/** A run is summed up by its means over these shares, in turn. The last is too wild to count. */
const SLICES = Float64Array.of(0.15, 0.2, 0.3, 0.2, 0.1, 0.045, 0.005);
/**
 * A change has two directions if the lesser gap is beyond chance by itself, in standard errors; or if
 * it is notable, and near the greater.
 */
const LESSER_GAP = { certain: 4, notable: 2, share: 0.6 };

/** An open bucket is judged at the quantile with this share of it above, which is surely inside it. */
const OPEN_SHARE = 0.7;

function directionOf({ gaps = { higher: 0, lower: 0 } }: Finding): Verdict {
  const [lesser, greater] = [gaps.higher, gaps.lower].sort((p, q) => p - q);
  const { certain, notable, share } = LESSER_GAP;
  if (lesser > certain || (lesser > notable && lesser > share * greater)) return "changed";
  return gaps.higher > gaps.lower ? "higher" : "lower";
}

/** The least change that matters at a value: a share of it, or of the spread if the data has both signs. */
function marginsOf(baseline: Distribution, threshold: number): (value: number) => number {
  const { quantiles } = curveOf(baseline);
  if (quantiles[0] >= 0 || quantiles[quantiles.length - 1] <= 0 || threshold === 0)
    return (value) => threshold * Math.abs(value);
  const margin = threshold * momentsOf(withPoints(baseline)).deviations[0];
  return () => margin;
}

function changeOf(shift: Omit<Shift, "probability">, marginAt: (value: number) => number): Change {
  return { ...shift, estimate: shift.candidate - shift.baseline, margin: marginAt(shift.baseline) };
}

/**
 * Values can move inside a histogram's first or last occupied bin and cross no edge. This is that
 * bin's width if it holds the quantile, and else 0.
 */
function unseenWidth({ measure: { bins }, starts, ends, before, total }: Tally, p: number): number {
  if (!bins) return 0;
  const bin = bins.counts.findIndex((count, i) => count > 0 && before[i + 1] >= p * total);
  return before[bin] === 0 || before[bin + 1] === total ? ends[bin] - starts[bin] : 0;
}

/** Both sides must have their curves. `shown` are the quantiles that get shifts by default. */
export function compareSamples(
  session: Session,
  a: Distribution,
  b: Distribution,
  { level = 0.05, threshold = 0, probabilities } = session.settings,
  shown = PROBABILITIES,
): Compared {
  const tallies = [new Tally(a), new Tally(b)];
  const found = testOnLine(session, tallies[0], tallies[1], level);
  const shifts = shiftsOnLine(tallies, probabilities ?? shown, level);
  const marginAt = marginsOf(a, threshold);
  const changes = shifts.map((shift) => changeOf(shift, marginAt));
  // An open top bucket has no edge to move. Its lowest quantiles show if the other side's are below it.
  const opening = tallies
    .filter(({ openFrom }) => openFrom < Infinity && !probabilities)
    .map(({ before, total }) => 1 - (OPEN_SHARE * (total - before[before.length - 2])) / total);
  const pastTheTop = shiftsOnLine(tallies, Float64Array.from(opening), level).map((shift) =>
    changeOf(shift, marginAt),
  );
  // A relative move towards 0 stops there, which keeps the values in order.
  const movedBy = (sign: number) => (x: number) =>
    x + sign * Math.min(marginAt(x), marginAt(0) > 0 || sign * x > 0 ? Infinity : Math.abs(x));
  // For a change anywhere, the candidate is tested against the baseline moved by its margin.
  const goes = (sign: 1 | -1) =>
    [...changes, ...pastTheTop].some(sign > 0 ? isAbove : isBelow) ||
    (!probabilities && found.exceeds(tallies[0].moved(movedBy(sign)), sign));
  const verdict =
    found.pValue > level
      ? "same"
      : threshold > 0
        ? verdictOf(goes(1), goes(-1))
        : directionOf(found);

  const isCoarse = (shift: Shift, k: number) =>
    tallies.some(
      (tally, side) =>
        (side === 0 ? shift.baseline : shift.candidate) >= tally.openFrom ||
        (threshold > 0 && unseenWidth(tally, shift.probability) > changes[k].margin),
    );
  const lacksBins = (found.isBlind && threshold === 0) || shifts.some(isCoarse);
  const isBounded = ({ lower, upper }: Change) => Number.isFinite(upper - lower);
  const needed = () => {
    const count = Math.min(tallies[0].total, tallies[1].total);
    const toBound = Math.max(...shifts.map(({ probability }) => fewestToBound(probability, level)));
    const most = Math.max(Math.abs(toBound), countNeeded(threshold > 0 ? changes : [], count));
    return lacksBins || most === Infinity ? undefined : most;
  };
  const isRuledOut = !lacksBins && changes.every(threshold > 0 ? isWithin : isBounded);
  return { ...found, ...judge(verdict, isRuledOut, needed), shifts };
}

/** The first n runs are the baseline's, and `pooled` is those together. */
export function compareRuns(
  session: Session,
  runs: Distribution[],
  n: number,
  pooled: Distribution,
): Compared {
  const { level = 0.05, threshold = 0, probabilities } = session.settings;
  const wanted = [...(probabilities ?? PROBABILITIES)];
  const curves = runs.map(curveOf);
  const means = curves.map((curve) => sliceMeans(curve, SLICES));
  const slices = Array.from(SLICES.subarray(1), (_, s) =>
    Float64Array.from(means, (own) => own[s]),
  );
  const found = testRuns(session, slices, n, level);
  const quantiles = wanted.map((p) => Float64Array.from(curves, (curve) => quantileOf(curve, p)));
  const tops = runs.map((run) => (run.bins ? new Tally(run).openFrom : Infinity));
  const shifts = shiftsOverRuns(quantiles, n, level).map((shift, k) => {
    const isOpen = quantiles[k].map((value, r) => Number(value >= tops[r]));
    const lower = isOpen.subarray(0, n).includes(1) ? -Infinity : shift.lower;
    return {
      probability: wanted[k],
      ...shift,
      lower,
      upper: isOpen.includes(1, n) ? Infinity : shift.upper,
    };
  });
  const marginAt = marginsOf(pooled, threshold);
  const changes = shifts.map((shift) => changeOf(shift, marginAt));
  const anywhere = probabilities ? [] : shiftsOverRuns(slices, n, level);
  const all = [...changes, ...anywhere.map((shift) => changeOf(shift, marginAt))];
  const verdict =
    found.pValue > level
      ? "same"
      : threshold > 0
        ? verdictOf(all.some(isAbove), all.some(isBelow))
        : directionOf(found);

  const tally = pooled.bins && new Tally(pooled);
  const lacksBins = changes.some(
    ({ lower, upper, margin }, k) =>
      upper - lower === Infinity ||
      (tally && threshold > 0 && unseenWidth(tally, wanted[k]) > margin),
  );
  const isRuledOut = !lacksBins && (threshold === 0 || changes.every(isWithin));
  const needed = () => (lacksBins ? undefined : countNeeded(changes, Math.min(n, runs.length - n)));
  return { ...found, ...judge(verdict, isRuledOut, needed), shifts };
}

// A rough entropic solve tells the interior-point method where to start, and on which pairs.
import type { Extrapolation, PrimalDual } from "../../backend/backend.js";
import { type Cloud, pairCost } from "../../measure/cloud.js";
import { extentOf } from "../../measure/framing/extent.js";
import type { SparsePlan } from "../../types.js";
import { Entropic, growthAt } from "../entropic.js";
import { evenEpsilon, ROUGH_BLUR, roughEpsilon } from "../method/spacing.js";
import { bestColumns, visitEntries } from "../plans/implicit.js";
import { PlanBuilder } from "../plans/sparse.js";
import type { Session } from "../session.js";

/** The guide need only be right to a part of its blur. What it leaves, pricing finds. */
const GUIDE = { marginalError: 0.03, blurs: 0.1 };
/** Above three dimensions a pass skips no pairs, and a slow guide soon costs more than it saves. */
const GUIDE_ITERATIONS = { fewDimensions: 1000, many: 200 };
/** A cloud whose own ε is this far below an even one's has clusters, which a wider blur guides. */
const CLUSTERING = 10;
/** A row starts with this many of its densest pairs and as many samples, and a column with its best. */
const PAIRS = 4;
/** The share of a row's mass that is not even looked at. */
const IGNORED_SHARE = 1e-2;
/** In units of ε: an entry is kept if its share times its squared distance to the others is above. */
const LEAST_LEVERAGE = 0.3;
/** Multiples of this irrational number spread the rows' first samples evenly. */
const GOLDEN_RATIO = (Math.sqrt(5) - 1) / 2;

/** A start whose slacks are off by about `epsilon`. */
export function guide(session: Session, problem: Extrapolation): PrimalDual & { epsilon: number } {
  const { anchor, sources, time } = problem;
  const clouds = [anchor, ...sources];
  const own = roughEpsilon(session, clouds);
  const clustered =
    (ROUGH_BLUR ** 2 * evenEpsilon(clouds) * extentOf(clouds).width ** 2) / CLUSTERING;
  const wanted = growthAt(time) * Math.max(own, Math.sqrt(own * clustered));
  const maxIterations = anchor.dim > 3 ? GUIDE_ITERATIONS.many : GUIDE_ITERATIONS.fewDimensions;
  const entropic = new Entropic(session, { relativeEpsilon: wanted }, { maxIterations });
  const stationarity = GUIDE.blurs * Math.sqrt(wanted * growthAt(time));
  const [{ points, plans, reachedEpsilon }] = session.solve([
    entropic.extrapolation(problem, GUIDE.marginalError, stationarity),
  ]);
  const epsilon = Math.max(wanted, reachedEpsilon);
  const rows = { ...anchor, points };
  const potentials = plans.map(({ potential }) => potential);
  return {
    points,
    potentials,
    plans: sources.map((columns, k) =>
      firstSupport(session, rows, columns, potentials[k], epsilon),
    ),
    epsilon,
  };
}

/**
 * A few entries of each row of the entropic plan, and each column's best rows. The densest entries
 * alone would miss that a collapsed particle's row is spread wide, and that a small share of a
 * distant cluster holds a particle in its place.
 */
function firstSupport(
  session: Session,
  rows: Cloud,
  columns: Cloud,
  potential: Float64Array,
  epsilon: number,
): SparsePlan {
  const plan = new PlanBuilder();
  let [row, due] = [-1, 0];
  let kept: number[] = [];
  visitEntries(session, rows, columns, potential, epsilon, IGNORED_SHARE, (j, i, mass) => {
    if (j !== row) [row, kept, due] = [j, [], ((j + 1) * GOLDEN_RATIO) % 1];
    const stride = Math.min(rows.masses[j], 2 * columns.masses[i]) / PAIRS;
    const reach = (LEAST_LEVERAGE * epsilon * rows.masses[j]) / mass;
    const isApart = (other: number) => pairCost(columns, i, columns, other) > reach;
    const isCertain = kept.length < PAIRS || mass >= stride || kept.every(isApart);
    if (!isCertain && (due -= mass / stride) >= 0) return;
    if (!isCertain) due += 1;
    plan.add(j, i, isCertain ? mass : stride);
    kept.push(i);
  });
  const byColumn = session.backend.bestPairs({
    rows: columns.points,
    columns: rows,
    potential: bestColumns(session, rows.points, columns, potential).scores,
    floors: potential.map(() => -Infinity),
    limit: PAIRS,
  });
  byColumn.rows.forEach((i, p) => plan.add(byColumn.columns[p], i, 0));
  session.countPasses(3);
  return plan.finish();
}

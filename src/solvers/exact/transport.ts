import type { Cloud } from "../../measure/cloud.js";
import { findRepeats, massesAt } from "../../measure/framing/repeats.js";
import { sortedOrder } from "../../numeric/sort.js";
import { dot, gather, range, scatter, sum } from "../../numeric/vectors.js";
import type { SparsePlan } from "../../types.js";
import { Entropic } from "../entropic.js";
import { coupleSorted } from "../line/monotone.js";
import { roughEpsilon } from "../method/spacing.js";
import type { ExactTransport } from "../plans/coupling.js";
import { onInputRows } from "../plans/input-rows.js";
import { costOf, emptyPlan, imagesOf, renamed, roundingFlow } from "../plans/sparse.js";
import type { Session } from "../session.js";

/**
 * Up to this many pairs, a dense matrix beats an entropic guess and a sparse simplex. Above three
 * dimensions it always does, and the limit is its memory.
 */
export const MOST_DENSE_PAIRS = { fewDimensions: 2 ** 18, many: 2 ** 23 };
/** The guess need only be good enough to name each point's few nearest partners. */
const GUESS_TOLERANCE = 3e-3;
const GUESS_ITERATIONS = 300;
/** The entropic solvers take no lighter point. */
const LIGHTEST_GUESSED_MASS = 1e-20;

/** The unregularised transport. On the line, `columns` must be sorted. */
export function coupleExactly(
  session: Session,
  rows: Cloud,
  columns: Cloud,
  guess?: Float64Array,
): ExactTransport {
  if (rows.dim === 1) return coupleOnLine(rows, columns);
  const { plan: found, potential, dualityGap, rounds } = solve(session, rows, columns, guess);
  const plan = sortedByRow(found, rows.masses.length);
  const { dim } = rows;
  const rowPotential = new Float64Array(rows.masses.length);
  plan.rows.forEach((j, p) => {
    const i = plan.columns[p];
    rowPotential[j] = dot(rows.points, columns.points, dim, j * dim, i * dim) - potential[i];
  });
  const cost = costOf(plan, rows, columns);
  return {
    potential,
    rowPotential,
    images: imagesOf(plan, rows.masses.length, columns),
    value: cost,
    cost,
    dualityGap,
    residual: 0,
    iterations: rounds,
    entries: () => plan,
  };
}

/** The same for rows in no spatial order, which a large solve needs to skip pairs. */
export function coupleUnordered(
  session: Session,
  rows: Cloud,
  columns: Cloud,
  guess?: Float64Array,
): ExactTransport {
  if (!gainsFromGuess(rows, columns)) return coupleExactly(session, rows, columns, guess);
  const order = session.backend.order(rows.points, rows.dim);
  return inOrder(rows, order, (sorted) => coupleExactly(session, sorted, columns, guess));
}

/** Particles that have merged, or not yet parted, are solved for as one, and then served in turn. */
function solve(session: Session, rows: Cloud, columns: Cloud, guess?: Float64Array) {
  const { points, masses, dim } = rows;
  const repeats = gainsFromGuess(rows, columns) && !rows.remainders && findRepeats(points, dim);
  const merged = repeats && repeats.firsts.length < masses.length ? repeats : undefined;
  const distinct = merged && {
    points: gather(points, merged.firsts, dim),
    masses: massesAt(merged.places, masses, merged.firsts.length),
    dim,
  };
  const from = distinct ?? rows;
  const found = session.backend.exactTransport(
    from,
    columns,
    guess ?? guessPotentials(session, [[from, columns]])[0],
    !gainsFromGuess(from, columns),
  );
  session.countPasses(found.passes);
  let plan = withoutRounding(found, from.masses, columns.masses);
  if (merged) {
    const fromRows = { rows: range(masses.length), repeats: { places: merged.places, masses } };
    const toRows = { rows: range(columns.masses.length) };
    plan = onInputRows(plan, [fromRows, toRows], ["in turn", "in turn"]);
  }
  // The backend's cost is ½|z − x|².
  return {
    plan,
    potential: found.potential,
    dualityGap: 2 * found.dualityGap,
    rounds: found.rounds,
  };
}

/** Whether an exact transport is too large for a dense matrix, and starts from an entropic solve. */
export function gainsFromGuess(rows: Cloud, columns: Cloud): boolean {
  const most = rows.dim > 3 ? MOST_DENSE_PAIRS.many : MOST_DENSE_PAIRS.fewDimensions;
  return rows.masses.length * columns.masses.length > most;
}

/** Only the costs of many transports, with the backend's threads side by side. */
export function exactCosts(
  session: Session,
  pairs: [Cloud, Cloud][],
): { cost: number; dualityGap: number }[] {
  if (pairs[0][0].dim === 1) {
    return pairs.map(([rows, columns]) => {
      session.check();
      const { cost, dualityGap } = coupleSorted(rows, columns);
      return { cost, dualityGap };
    });
  }
  const numbers = new Map<Cloud, number>();
  const numberOf = (cloud: Cloud) =>
    numbers.get(cloud) ?? numbers.set(cloud, numbers.size).size - 1;
  const [from, to] = [0, 1].map((side) => Uint32Array.from(pairs, (pair) => numberOf(pair[side])));
  const { costs, dualityGaps, passes } = session.backend.exactCosts({
    clouds: [...numbers.keys()],
    from,
    to,
    guesses: guessPotentials(session, pairs),
  });
  session.countPasses(sum(passes));
  return pairs.map((_, p) => ({ cost: 2 * costs[p], dualityGap: 2 * dualityGaps[p] }));
}

/** A rough entropic potential puts nearly the whole optimal plan in the simplex's first support. */
function guessPotentials(session: Session, pairs: [Cloud, Cloud][]): (Float64Array | undefined)[] {
  const problems = pairs
    .filter((pair) => gainsFromGuess(...pair))
    .map((pair) => {
      const [from, to] = pair.map(({ points, dim, masses }) => {
        return { points, dim, masses: masses.map((mass) => Math.max(mass, LIGHTEST_GUESSED_MASS)) };
      });
      const scheme = { relativeEpsilon: roughEpsilon(session, [from, to]) };
      const entropic = new Entropic(session, scheme, { maxIterations: GUESS_ITERATIONS });
      return entropic.transport(from, to, GUESS_TOLERANCE);
    });
  const solutions = session.solve(problems);
  let next = 0;
  return pairs.map(([rows, columns]) =>
    gainsFromGuess(rows, columns) ? solutions[next++].plans[0].potential : undefined,
  );
}

/**
 * Drops the flows that only the masses' rounding causes. A backend gives each point at least one
 * unit of mass, so the flows of a lighter point are scaled down to what it has.
 */
export function withoutRounding(
  { rows, columns, masses }: SparsePlan,
  rowMasses: Float64Array,
  columnMasses: Float64Array,
): SparsePlan {
  const plan = emptyPlan(masses.length);
  let length = 0;
  for (let p = 0; p < masses.length; p++) {
    const [b, a] = [rowMasses[rows[p]], columnMasses[columns[p]]];
    if (masses[p] <= roundingFlow(b, a)) continue;
    plan.rows[length] = rows[p];
    plan.columns[length] = columns[p];
    plan.masses[length++] = Math.min(masses[p], b, a);
  }
  return {
    rows: plan.rows.subarray(0, length),
    columns: plan.columns.subarray(0, length),
    masses: plan.masses.subarray(0, length),
  };
}

export function sortedByRow({ rows, columns, masses }: SparsePlan, rowCount: number): SparsePlan {
  const next = new Uint32Array(rowCount + 1);
  for (const j of rows) next[j + 1]++;
  for (let j = 0; j < rowCount; j++) next[j + 1] += next[j];
  const plan = emptyPlan(rows.length);
  for (let p = 0; p < rows.length; p++) {
    const at = next[rows[p]]++;
    plan.rows[at] = rows[p];
    plan.columns[at] = columns[p];
    plan.masses[at] = masses[p];
  }
  return plan;
}

function coupleOnLine(rows: Cloud, columns: Cloud): ExactTransport {
  if (isSorted(rows.points)) return coupleSorted(rows, columns);
  return inOrder(rows, sortedOrder(rows.points), (sorted) => coupleSorted(sorted, columns));
}

/** Couples the rows in this order, and puts the result back in their own. */
function inOrder(
  { points, masses, dim }: Cloud,
  order: Uint32Array,
  couple: (rows: Cloud) => ExactTransport,
): ExactTransport {
  const solved = couple({ points: gather(points, order, dim), masses: gather(masses, order), dim });
  const unsorted = (values: Float64Array) =>
    scatter(new Float64Array(values.length), values, order, values.length / order.length);
  return {
    ...solved,
    rowPotential: unsorted(solved.rowPotential),
    images: unsorted(solved.images),
    entries: () => renamed(solved.entries(), order),
  };
}

function isSorted(values: Float64Array): boolean {
  for (let i = 1; i < values.length; i++) if (values[i] < values[i - 1]) return false;
  return true;
}

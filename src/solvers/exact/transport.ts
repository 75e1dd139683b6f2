import type { ExactPlan } from "../../backend/backend.js";
import type { Cloud } from "../../measure/frame.js";
import { sortedOrder } from "../../numeric/sort.js";
import { dot, gather, scatter } from "../../numeric/vectors.js";
import type { SparsePlan } from "../../types.js";
import { Entropic } from "../entropic.js";
import { GUIDING_BLUR, spacingEpsilon } from "../epsilon.js";
import { coupleSorted } from "../line/monotone.js";
import { bestColumns, costOf, emptyPlan, imagesOf, renamed } from "../plans.js";
import type { Session } from "../session.js";
import type { Solved } from "../transport.js";

const FEWEST_PAIRS_FOR_A_GUESS = 20_000;
/** Backends count mass in units of 2^-52; a flow of a few is left over from rounding. */
const ROUNDING_FLOW = 1e-15;

export type ExactTransport = Solved & { entries: () => SparsePlan };

/** The unregularised transport. On the line, `columns` must be sorted. */
export function coupleExactly(
  session: Session,
  rows: Cloud,
  columns: Cloud,
  guess?: Float64Array,
): ExactTransport {
  if (rows.dim === 1) return coupleOnLine(rows, columns);
  const found = session.backend.exactTransport(
    rows,
    columns,
    guess ?? guessPotential(session, rows, columns),
  );
  session.countPasses(2 * found.rounds + 1);
  const plan = tidy(session, found, rows, columns);
  const { dim } = rows;
  const rowPotential = new Float64Array(rows.masses.length);
  plan.rows.forEach((j, p) => {
    const i = plan.columns[p];
    rowPotential[j] = dot(rows.points, columns.points, dim, j * dim, i * dim) - found.potential[i];
  });
  const cost = costOf(plan, rows.points, columns);
  return {
    potential: found.potential,
    rowPotential,
    images: imagesOf(plan, rows.masses.length, columns),
    value: cost,
    cost,
    marginalError: 0,
    iterations: found.rounds,
    entries: () => plan,
  };
}

/** Whether an exact transport is large enough to gain from an entropic solve beforehand. */
export function earnsGuide(rows: Cloud, columns: Cloud): boolean {
  return rows.masses.length * columns.masses.length >= FEWEST_PAIRS_FOR_A_GUESS;
}

/** A rough entropic potential puts nearly the whole optimal plan in the simplex's first support. */
function guessPotential(session: Session, rows: Cloud, columns: Cloud): Float64Array {
  const { points, masses, dim } = columns;
  if (!earnsGuide(rows, columns)) {
    return masses.map((_, i) => dot(points, points, dim, i * dim, i * dim) / 2);
  }
  const entropic = new Entropic(
    session,
    GUIDING_BLUR ** 2 * spacingEpsilon(session, [rows, columns]),
    300,
  );
  const problem = { ...entropic.transport(rows, columns, 3e-3), step: undefined };
  return session.solve([problem])[0].plans[0].potential;
}

/**
 * Sorts the plan by row and drops the flows that are only rounding. A row too light to keep any
 * goes to its best column.
 */
function tidy(session: Session, found: ExactPlan, rows: Cloud, columns: Cloud): SparsePlan {
  const rowCount = rows.masses.length;
  const counts = new Array<number>(rowCount).fill(0);
  for (let p = 0; p < found.rows.length; p++)
    if (found.masses[p] > ROUNDING_FLOW) counts[found.rows[p]]++;
  let length = 0;
  const next = counts.map((count) => (length += count || 1) - (count || 1));
  const plan = emptyPlan(length);
  const add = (j: number, i: number, mass: number) => {
    const at = next[j]++;
    [plan.rows[at], plan.columns[at], plan.masses[at]] = [j, i, mass];
  };
  for (let p = 0; p < found.rows.length; p++) {
    if (found.masses[p] > ROUNDING_FLOW) add(found.rows[p], found.columns[p], found.masses[p]);
  }
  if (counts.includes(0)) {
    const best = bestColumns(session, rows.points, columns, found.potential).columns;
    for (let j = 0; j < rowCount; j++) if (counts[j] === 0) add(j, best[j], rows.masses[j]);
  }
  return plan;
}

function coupleOnLine(rows: Cloud, columns: Cloud): ExactTransport {
  if (isSorted(rows.points)) return coupleSorted(rows, columns);
  const order = sortedOrder(rows.points);
  const sorted = { points: gather(rows.points, order), masses: gather(rows.masses, order), dim: 1 };
  const solved = coupleSorted(sorted, columns);
  const unsorted = (values: Float64Array) => scatter(new Float64Array(order.length), values, order);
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

// A plan between two clouds, as one between the rows of the measures that they stand for.
import type { RowMap } from "../../measure/framing/repeats.js";
import { range } from "../../numeric/vectors.js";
import type { SparsePlan } from "../../types.js";
import { PlanBuilder, renamed } from "./sparse.js";

/**
 * How equal rows share their point's entries. "alike" gives each its part of every entry, so all
 * have the same destinations. "in turn" fills one row after the other, which keeps a plan sparse.
 */
export type Sharing = "alike" | "in turn";

/** Of a row's mass: less than this is left over from rounding. */
const ROUNDING_SHARE = 1e-10;

/** `bytes` is the memory that the plan may take. */
export function onInputRows(
  plan: SparsePlan,
  [from, to]: [RowMap, RowMap],
  [rowSharing, columnSharing]: [Sharing, Sharing],
  bytes = Infinity,
): SparsePlan {
  const byRow = splitRows(plan, from, rowSharing, bytes);
  return transposed(splitRows(transposed(byRow), to, columnSharing, bytes));
}

function transposed({ rows, columns, masses }: SparsePlan): SparsePlan {
  return { rows: columns, columns: rows, masses };
}

function splitRows(plan: SparsePlan, map: RowMap, sharing: Sharing, bytes: number): SparsePlan {
  if (!map.repeats) return renamed(plan, map.rows);
  const { places, masses } = map.repeats;
  // The rows at each place, as a linked list.
  const END = places.length;
  const heads = new Uint32Array(places.length).fill(END);
  const next = new Uint32Array(places.length);
  const totals = new Float64Array(places.length);
  for (const p of range(places.length).reverse()) {
    [next[p], heads[places[p]]] = [heads[places[p]], p];
    totals[places[p]] += masses[p];
  }

  const split = new PlanBuilder(plan.rows.length, bytes);
  const room = masses.slice();
  plan.rows.forEach((place, entry) => {
    const column = plan.columns[entry];
    let mass = plan.masses[entry];
    if (sharing === "alike") {
      for (let p = heads[place]; p !== END; p = next[p]) {
        split.add(map.rows[p], column, mass * (masses[p] / totals[place]));
      }
      return;
    }
    while (mass > 0) {
      const p = heads[place];
      const part = next[p] === END || mass <= room[p] + ROUNDING_SHARE * mass ? mass : room[p];
      split.add(map.rows[p], column, part);
      mass -= part;
      room[p] -= part;
      if (room[p] <= ROUNDING_SHARE * masses[p] && next[p] !== END) heads[place] = next[p];
    }
  });
  return renamed(split.finish());
}

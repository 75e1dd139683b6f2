// From a table to a measure, or to a series of them.
import { describe } from "../errors.js";
import { forgiveRounding } from "../measure/outline.js";
import { gather, normalized, range } from "../numeric/vectors.js";
import type { Measure } from "../types.js";
import { readColumn } from "./cells/numbers.js";
import { defaultNames } from "./formats/json-layouts.js";
import type { CheckedOptions } from "./options.js";
import type { ReadReport } from "./report.js";
import { findGroups, type Kind } from "./table/groups.js";
import { type BandedHistogram, Histograms } from "./table/histograms.js";
import { select, type Selection } from "./table/select.js";
import type { Table } from "./table/table.js";

/** A measure with the names of its coordinates. It is a valid `MeasureInput`. */
export interface NamedMeasure extends Measure {
  columns: string[];
}

/** What every reader adds to its result. */
export interface Reading {
  /** The names of the coordinates. */
  columns: string[];
  report: ReadReport;
}

/** Measures in ascending order of their covariates, or of first appearance if told apart by text. */
export interface Series<Covariate = number, Form = Measure> {
  measures: Form[];
  /** Dates are in days since 1970-01-01. Empty if the groups are told apart by text. */
  covariates: Covariate[];
  /** Each measure's group, as the file spells it. */
  labels: string[];
  /** What each `by` column holds. */
  kinds: Kind[];
  columns: string[];
}

export type TableMeasure = Measure | BandedHistogram;

/** Reads the numbers, and returns the function that makes a measure of some of the selected rows. */
function measureMaker(selection: Selection, options: CheckedOptions) {
  const { table, rows, decimal, coordinates, bins, mass } = selection;
  const dim = coordinates.length;
  const points = new Float64Array(rows.length * dim);
  coordinates.forEach((column, k) =>
    readColumn(table, column, rows, decimal).forEach((x, at) => (points[at * dim + k] = x)),
  );
  const masses = mass
    ? readColumn(table, mass, rows, decimal)
    : new Float64Array(rows.length).fill(1);
  forgiveRounding(masses);
  const negative = masses.findIndex((value) => value < 0);
  if (mass && negative >= 0)
    throw table.fault(rows[negative], mass, `a mass must be ≥ 0, got ${masses[negative]}`);
  const histograms = bins && new Histograms(selection, bins, options.closeAt);

  return (members: Uint32Array, what: string): TableMeasure => {
    const own = gather(masses, members);
    if (mass && own.every((value) => value === 0))
      throw table.fault(rows[members[0]], mass, `every mass of ${what} is 0`);
    if (histograms)
      return histograms.of(
        members.map((at) => rows[at]),
        own,
      );
    return { points: gather(points, members, dim), dim, masses: normalized(own) };
  };
}

function readingOf({ coordinates, bins, report }: Selection): Reading {
  const used = bins ? [bins] : coordinates;
  const defaults = defaultNames(used.length);
  return { columns: used.map(({ name }, k) => name || defaults[k]), report };
}

export function measureOf(table: Table, options: CheckedOptions): TableMeasure & Reading {
  const selection = select(table, options);
  const measure = measureMaker(selection, options)(range(selection.rows.length), "the file");
  return { ...measure, ...readingOf(selection) };
}

export function seriesOf(
  table: Table,
  options: CheckedOptions,
): Series<number[], TableMeasure> & Reading {
  const selection = select(table, options);
  const make = measureMaker(selection, options);
  const { groups, kinds } = findGroups(selection, options);
  return {
    measures: groups.map(({ members, label }) => make(members, `the group ${describe(label)}`)),
    covariates: kinds.includes("text") ? [] : groups.map(({ covariate }) => covariate),
    labels: groups.map(({ label }) => label),
    kinds,
    ...readingOf(selection),
  };
}

// From a table to a measure, or to a series of them.
import { describe, invalid } from "../errors.js";
import { forgiveRounding } from "../measure/input/outline.js";
import { counted, readNormalized } from "../measure/input/read.js";
import { gather, range } from "../numeric/vectors.js";
import type { Counts, Measure, QuantileCurve } from "../types.js";
import { textOf } from "./cells/dates.js";
import { readColumn } from "./cells/numbers.js";
import { defaultNames } from "./formats/text/json-layouts.js";
import { type CheckedOptions, namedColumns } from "./options.js";
import { emptyReport, type ReadReport } from "./report.js";
import { findGroups, type Group, type Kind } from "./table/groups.js";
import {
  type BandedHistogram,
  cumulativeHistogram,
  Histograms,
  isCumulative,
  withBands,
} from "./table/histograms.js";
import { curveOfRows } from "./table/quantiles.js";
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

/** A histogram or a quantile function also gets points, which stand for it. */
function withItsPoints<Form extends Counts | QuantileCurve>(
  form: Form,
  source: string,
): Form & Measure {
  return { ...form, ...readNormalized(form, source) };
}

/** Reads the numbers, and returns the function that makes a measure of some of the selected rows. */
function measureMaker(selection: Selection, options: CheckedOptions) {
  const { table, rows, decimal, coordinates, bins, levels, mass } = selection;
  const dim = coordinates.length;
  const points = new Float64Array(rows.length * dim);
  coordinates.forEach((column, k) => {
    const numbers = readColumn(table, column, rows, decimal);
    for (let at = 0; at < numbers.length; at++) points[at * dim + k] = numbers[at];
  });
  const masses = mass
    ? readColumn(table, mass, rows, decimal)
    : new Float64Array(rows.length).fill(1);
  if (mass) {
    forgiveRounding(masses);
    const negative = masses.findIndex((value) => value < 0);
    if (negative >= 0)
      throw table.fault(rows[negative], mass, `a mass must be ≥ 0, got ${masses[negative]}`);
  }
  const histograms =
    bins && !isCumulative(bins) && new Histograms(selection, bins, options.closeAt);

  return (members: Uint32Array, what: string): TableMeasure => {
    const isAll = members.length === rows.length;
    const own = isAll ? masses : gather(masses, members);
    if (mass && own.every((value) => value === 0))
      throw table.fault(rows[members[0]], mass, `every mass of ${what} is 0`);
    const ownRows = isAll ? rows : members.map((at) => rows[at]);
    if (histograms) return histograms.of(ownRows, own);
    if (bins)
      return withItsPoints(
        cumulativeHistogram(selection, bins, ownRows, own, options.closeAt),
        options.name,
      );
    const ownPoints = isAll ? points : gather(points, members, dim);
    if (levels) return withItsPoints(curveOfRows(table, levels, ownRows, ownPoints), options.name);
    return counted({ points: ownPoints, dim, masses: own });
  };
}

function readingOf({ coordinates, bins, report }: Selection): Reading {
  const used = bins ? [bins] : coordinates;
  const defaults = defaultNames(used.length);
  return { columns: used.map(({ name }, k) => name || defaults[k]), report };
}

/** Of a file that holds its measures whole, and so has no columns to choose from. */
function readingOfWhole(
  { parts }: Table,
  { columns, mass, bins }: CheckedOptions,
  rows: number,
): Reading {
  if (parts.format !== "JSON" && (columns ?? mass ?? bins) !== undefined)
    throw invalid(`${parts.source} holds histograms, and has no columns to choose from`);
  return {
    columns: ["x"],
    report: {
      ...emptyReport(parts.format, parts.notes),
      rows,
      columns: ["x"],
      ...(parts.unit && { unit: parts.unit }),
    },
  };
}

export function measureOf(table: Table, options: CheckedOptions): TableMeasure & Reading {
  const { whole, format } = table.parts;
  // In plain JSON, conditions and names refer to the points.
  if (whole && (format !== "JSON" || namedColumns(options).length === 0)) {
    const rows = "counts" in whole ? whole.counts.length : whole.quantiles.length;
    return { ...withItsPoints(whole, options.name), ...readingOfWhole(table, options, rows) };
  }
  const selection = select(table, options);
  const measure = measureMaker(selection, options)(range(selection.rows.length), "the file");
  return Object.assign(measure, readingOf(selection));
}

export function seriesOf(
  table: Table,
  options: CheckedOptions,
): Series<number[], TableMeasure> & Reading {
  const { series } = table.parts;
  if (series) {
    return {
      measures: series.measures.map((one) => withItsPoints(withBands(one, true), options.name)),
      covariates: series.times.map((seconds) => [seconds / 86_400]),
      labels: series.times.map((seconds) => textOf(new Date(1000 * seconds))),
      kinds: ["date"],
      ...readingOfWhole(table, options, series.times.length),
    };
  }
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

/** A measure for each unit and period. `options.by` is the column of the units, and then that of the times. */
export function panelOf(table: Table, options: CheckedOptions) {
  const selection = select(table, options);
  const make = measureMaker(selection, options);
  const { groups, kinds } = findGroups(selection, options);
  if (kinds[1] === "text")
    throw invalid(
      `${options.name}: the times must be numbers or dates, got ${describe(groups[0].cells[1])}`,
    );
  const periods = [...new Map(groups.map(({ covariate, cells }) => [covariate[1], cells[1]]))].sort(
    ([s], [t]) => s - t,
  );
  const byUnit = new Map<string, Map<number, Group>>();
  for (const group of groups) {
    const unit = group.cells[0].trim();
    byUnit.set(unit, (byUnit.get(unit) ?? new Map<number, Group>()).set(group.covariate[1], group));
  }
  const measures = Array.from(byUnit, ([unit, own]) =>
    periods.map(([time, label]) => {
      const group = own.get(time);
      if (group) return make(group.members, `the group ${describe(group.label)}`);
      throw invalid(
        `${options.name}: the panel is ragged, since ${describe(unit)} has no rows for ${describe(label)}; leave out that unit or that period with options.where`,
      );
    }),
  );
  return {
    measures,
    units: [...byUnit.keys()],
    times: periods.map(([time]) => time),
    labels: periods.map(([, label]) => label),
    kind: kinds[1],
    ...readingOf(selection),
  };
}

// A forecast hub's table, in the hubverse layout. `output_type` says what a row's `value` is, and
// `output_type_id` says which quantile or sample. Every other column names the forecast.
import { describe, invalid } from "../../errors.js";
import { keepRows, type ReadReport } from "../report.js";
import { type Column, listed, type Table, titleOf } from "./table.js";

const TYPES = ["quantile", "sample", "mean", "median", "cdf", "pmf"];

export interface Hub {
  rows: Uint32Array;
  values: Column;
  /** The probabilities, if the rows are quantiles. */
  levels?: Column;
}

/** Nothing, if it is no such table. The rows must be one forecast for each group of `by`. */
export function readHub(
  table: Table,
  given: Uint32Array,
  by: Column[],
  report: ReadReport,
): Hub | undefined {
  const [type, id, values] = ["output_type", "output_type_id", "value"].map((name) =>
    table.matches(name).at(0),
  );
  if (!type || !id || !values) return undefined;
  const { source, columns } = table.parts;
  const typeOf = (row: number) => String(type.cells[row]).trim().toLowerCase();
  const odd = given.find((row) => !TYPES.includes(typeOf(row)));
  if (odd !== undefined)
    throw table.fault(odd, type, `expected one of ${listed(TYPES)}, got ${describe(typeOf(odd))}`);
  const types = new Set(Array.from(given, typeOf));
  const wanted = ["quantile", "sample"].find((one) => types.has(one));
  if (!wanted)
    throw invalid(
      `${source} is a forecast hub's table with no quantiles or samples, only ${listed([...types].map(describe))}; ` +
        "name its columns with options.columns and options.mass",
    );
  const rows = keepRows(
    given,
    (row) => typeOf(row) === wanted,
    report,
    `${titleOf(type)} is not ${wanted}`,
  );

  const firsts = new Map<string, number>();
  for (const row of rows) {
    const key = JSON.stringify([id, ...by].map(({ cells }) => String(cells[row])));
    const first = firsts.get(key) ?? row;
    firsts.set(key, first);
    const differs = (one: Column) =>
      one !== values && String(one.cells[row]) !== String(one.cells[first]);
    if (first === row) continue;
    const tasks = columns.filter(differs).map(titleOf);
    throw invalid(
      `${source} is a forecast hub's table with several forecasts${tasks.length > 0 ? `, which differ in ${listed(tasks)}` : ""}; ` +
        "choose one with options.where, or tell them apart with options.by",
    );
  }
  return { rows, values, levels: wanted === "quantile" ? id : undefined };
}

// From a whole table to the rows and columns that make the measures.
import { invalid } from "../../errors.js";
import { range } from "../../numeric/vectors.js";
import { isDate } from "../cells/dates.js";
import { isBlank, isMissing } from "../cells/missing.js";
import { type Decimal, findDecimal, isNumeric } from "../cells/numbers.js";
import type { CheckedOptions } from "../options.js";
import { emptyReport, keepRows, type ReadReport } from "../report.js";
import { countsRows, reasonToLeaveOut } from "./coordinates.js";
import { isCumulative, isInfinite } from "./histograms.js";
import { findQuantileColumns } from "./quantiles.js";
import { flatten } from "./nested.js";
import { type Column, listed, type Table, titleOf } from "./table.js";
import { withoutTotals } from "./totals.js";
import { NOT_ASKED_FOR } from "./wanted.js";
import { applyConditions } from "./where.js";
import { melt } from "./wide.js";
import { readHub } from "./hub.js";

interface Roles {
  coordinates: Column[];
  bins?: Column;
  /** In a table of quantiles: the probabilities. */
  levels?: Column;
  mass?: Column;
  by: Column[];
}

export interface Selection extends Roles {
  table: Table;
  rows: Uint32Array;
  decimal: Decimal;
  report: ReadReport;
}

/** The roles that the options give, and the table that they refer to. */
function findRoles(opened: Table, options: CheckedOptions): Roles & { table: Table } {
  const flat = flatten(
    opened,
    options,
    options.bins === undefined ? undefined : opened.find(options.bins),
  );
  const wide = options.wide ? melt(flat, options) : undefined;
  const table = wide?.table ?? flat;
  const by = wide ? [wide.times] : options.by.map((name) => table.find(name));
  const coordinates = options.columns?.flatMap((name) => table.findAll(name)) ?? [];
  const isOpen = coordinates.length === 0 && !wide;
  const cumulative = table.parts.columns.find(
    (one) => isOpen && isCumulative(one) && Array.from(one.cells).some(isInfinite),
  );
  const bins = options.bins === undefined ? cumulative : table.find(options.bins);
  const levels =
    options.probabilities === undefined ? undefined : table.find(options.probabilities);
  if (levels) return { table, by, levels, coordinates: wide ? [wide.values] : coordinates };
  if (wide && (bins || coordinates.length > 0)) {
    if (options.mass !== undefined)
      throw invalid("the cells of this wide table are its masses, so options.mass does not apply");
    return { table, by, coordinates, bins, mass: wide.values };
  }
  const { massName = "mass" } = table.parts;
  const hasOwn = table
    .matches(massName)
    .some((one) => !coordinates.includes(one) && !by.includes(one));
  const name = options.mass ?? (hasOwn ? massName : undefined);
  const mass = name === undefined ? undefined : table.find(name);
  return { table, by, coordinates: wide ? [wide.values] : coordinates, bins, mass };
}

/** Gives the columns that are left their roles, or their reasons for having none. */
function withDefaults(
  table: Table,
  given: Roles,
  rows: Uint32Array,
  options: CheckedOptions,
  report: ReadReport,
): Roles {
  const { source, columns } = table.parts;
  const taken = new Set([...given.coordinates, ...given.by, given.bins, given.levels, given.mass]);
  const isSettled = given.bins ? given.mass !== undefined : given.coordinates.length > 0;
  const fixed = options.where
    .filter(({ operator }) => operator === "=")
    .map(({ column }) => table.find(column));
  const found: Column[] = [];
  for (const column of columns.filter((one) => !taken.has(one))) {
    const reason = fixed.includes(column)
      ? "chooses the rows"
      : isSettled
        ? NOT_ASKED_FOR
        : reasonToLeaveOut(table, column, rows, options.dropMissing === true);
    if (reason) report.columnsLeftOut.push({ name: titleOf(column), reason });
    else found.push(column);
  }
  if (isSettled) return given;
  if (given.bins) {
    if (found.length <= 1) return { ...given, mass: found.at(0) };
    throw invalid(
      `${source}: any of ${listed(found.map(titleOf))} could hold the counts; choose one with options.mass, or take each as a measure with options.wide`,
    );
  }
  if (found.length === 0) {
    const others = listed(report.columnsLeftOut.map(({ name, reason }) => `${name} (${reason})`));
    throw invalid(
      `${source} has no column of numbers to take coordinates from${others && `, only ${others}; options.columns can name one`}`,
    );
  }
  if (found.length > 1 && countsRows(found[0]))
    report.notes.push(
      `${titleOf(found[0])} counts the rows, and was kept; options.columns can leave it out`,
    );
  return { ...given, coordinates: found };
}

export function select(opened: Table, options: CheckedOptions): Selection {
  const { table, ...given } = findRoles(opened, options);
  const { source, format, notes, rowCount, blankRows } = table.parts;
  const report = emptyReport(format, notes);
  if (blankRows) report.rowsLeftOut.push({ count: blankRows, reason: "blank" });
  let rows = applyConditions(table, range(rowCount), options, report);
  const isOpen = given.coordinates.length === 0 && !(given.bins ?? given.levels ?? given.mass);
  const hub = isOpen && readHub(table, rows, given.by, report);
  if (hub) {
    rows = hub.rows;
    Object.assign(given, { levels: hub.levels, coordinates: [hub.values] });
  } else if (isOpen) {
    const isFirstGroup = (row: number) =>
      given.by.every(({ cells }) => String(cells[row]) === String(cells[rows[0]]));
    const others = table.parts.columns.filter((column) => !given.by.includes(column));
    const [levels, values] =
      findQuantileColumns(table, given.by.length > 0 ? rows.filter(isFirstGroup) : rows, others) ??
      [];
    if (levels && values) Object.assign(given, { levels, coordinates: [values] });
  }
  const roles = withDefaults(table, given, rows, options, report);
  const { coordinates, bins, levels, mass, by } = roles;
  if (levels && coordinates.length > 1)
    throw invalid(
      `${source}: any of ${listed(coordinates.map(titleOf))} could hold the quantiles; choose one with options.columns`,
    );
  if (levels)
    report.notes.push(
      `it was read as a table of quantiles, at the probabilities in ${titleOf(levels)}`,
    );
  const numbers = mass ? [...coordinates, mass] : coordinates;
  const decimal = options.decimal ?? findDecimal(table, [...numbers, ...by], rows);

  const hasValues = ({ cells }: Column) =>
    rows.some((row) => isNumeric(cells[row]) || isDate(cells[row]));
  const keys = [...(bins ? [bins] : []), ...by.filter(hasValues)];
  // A last cumulative count, or a last quantile, is no total of those above it.
  if (!levels && !(bins && isCumulative(bins)))
    rows = withoutTotals(
      table,
      rows,
      { numbers, keys: new Set([...keys, ...numbers]), decimal },
      report,
    );
  if (options.dropMissing) {
    // As a group's name, "NA" is Namibia.
    const valued = [...numbers, ...keys, ...(levels ? [levels] : [])];
    const isWhole = (row: number) =>
      !valued.some(({ cells }) => isMissing(cells[row])) &&
      !by.some(({ cells }) => isBlank(cells[row]));
    rows = keepRows(rows, isWhole, report, "a value is missing");
    if (rows.length === 0) throw invalid(`${source}: every row lacks a value`);
  }
  report.rows = rows.length;
  report.columns = (bins ? [bins] : coordinates).map(titleOf);
  report.by = by.map(titleOf);
  if (mass) report.mass = titleOf(mass);
  return { ...roles, table, rows, decimal, report };
}

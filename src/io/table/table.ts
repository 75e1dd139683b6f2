import { describe, invalid, type TolandError } from "../../errors.js";
import type { Counts, QuantileCurve } from "../../types.js";
import { nearestName } from "../../validate/checks.js";

/** A name in the header, or a position: 0 is the first column and −1 the last. */
export type ColumnName = string | number;

/** Names match whatever their letter case, spacing, underscores and hyphens. */
export function nameKey(name: string): string {
  return name
    .normalize("NFKC")
    .toLowerCase()
    .replace(/^#\s|[\s_\-\u200b\ufeff]/g, "");
}

export interface Column {
  /** Empty if it has none. */
  name: string;
  cells: ArrayLike<unknown>;
  /** Its place in the file, which the parts of a nested column share. */
  position: number;
  /** The names of the columns that it is nested in. */
  parents?: string[];
  /** Why it is no coordinate unless it is named. */
  aside?: string;
  /** Whether the format says that it is a coordinate, whatever it looks like. */
  isDeclared?: boolean;
  /** Why it cannot be read as numbers, though it holds some. */
  flaw?: { row: number; cause: string };
  /** Where a cell stood before the table was reshaped. */
  originOf?: (row: number) => Column;
}

export interface TableParts {
  source: string;
  /** Its name for a person: "JSON Lines". */
  format: string;
  columns: Column[];
  rowCount: number;
  hasHeader: boolean;
  /** Where a row is, for a person: "line 7". */
  placeOf: (row: number) => string;
  /** What its reader had to decide. */
  notes?: string[];
  /** The format's own name for the masses, if it is not "mass". */
  massName?: string;
  delimiter?: string;
  encodingGuessed?: boolean;
  /** Rows that its reader passed over, since they held nothing. */
  blankRows?: number;
  /** What the file holds, if that is a histogram or a quantile function. The columns are then its points. */
  whole?: Counts | QuantileCurve;
  /** The same for each time of a series. */
  series?: { times: number[]; measures: Counts[] };
  /** The unit of `whole`, where the format states one. */
  unit?: string;
}

export function columnsOf(names: string[], cells: ArrayLike<unknown>[]): Column[] {
  return cells.map((own, position) => ({ name: names.at(position) ?? "", cells: own, position }));
}

export function titleOf({ name, position }: Column): string {
  return name || `column ${position + 1}`;
}

/** A few names, for a message. */
export function listed(names: string[], most = 8): string {
  if (names.length <= most) return names.join(", ");
  return `${names.slice(0, most - 2).join(", ")}, …, ${names[names.length - 1]} (${names.length} in all)`;
}

/** The cells of any format, by column, not yet interpreted. */
export class Table {
  constructor(readonly parts: TableParts) {
    if (parts.rowCount === 0 || parts.columns.length === 0)
      throw invalid(`${parts.source} has no rows of data`);
  }

  /** Named columns of equal length, with their rows counted from 1, unless `parts` says otherwise. */
  static of(source: string, format: string, columns: Column[], parts?: Partial<TableParts>): Table {
    const rowCount = columns.reduce((most, { cells }) => Math.max(most, cells.length), 0);
    const placeOf = (row: number) => `row ${row + 1}`;
    return new Table({ source, format, columns, rowCount, hasHeader: true, placeOf, ...parts });
  }

  /** The columns with this name. */
  matches(name: string): Column[] {
    const key = nameKey(name);
    const all = this.parts.columns.filter((column) => nameKey(column.name) === key);
    const exact = all.filter((column) => column.name === name);
    return exact.length === 1 ? exact : all;
  }

  /** One column, or all the parts of a nested one. */
  findAll(name: ColumnName): Column[] {
    const { source, columns, hasHeader, encodingGuessed } = this.parts;
    if (typeof name === "string" && hasHeader) {
      const found = this.matches(name);
      if (found.length === 1) return found;
      if (found.length > 1) {
        const places = found.map(({ position }) => position + 1).join(" and ");
        throw invalid(`${source}: columns ${places} are both named ${describe(name)}`);
      }
      const key = nameKey(name);
      const parts = columns.filter(({ parents }) => parents?.some((one) => nameKey(one) === key));
      if (parts.length > 0) return parts;
      const names = columns.map((column) => column.name);
      const remedy = encodingGuessed
        ? " It was read as Windows-1252; set the encoding (options.encoding) if it is another."
        : "";
      throw invalid(
        `${source} has no column ${describe(name)} among ${listed(names.map(describe), 20)}; did you mean ${describe(nearestName(name, names)[0])}?${remedy}`,
      );
    }
    const width = columns[columns.length - 1].position + 1;
    const index = /^-?\d+$/.test(String(name)) ? Number(name) : NaN;
    const found = columns.filter(
      ({ position }) => position === (index < 0 ? index + width : index),
    );
    if (found.length > 0) return found;
    throw invalid(
      `${source} has no column ${describe(name)}: it has ${width} columns${hasHeader ? "" : " and no header"}, counted from 0`,
    );
  }

  find(name: ColumnName): Column {
    const found = this.findAll(name);
    if (found.length === 1) return found[0];
    throw invalid(
      `${this.parts.source}: ${describe(name)} has several parts; name one of ${listed(found.map(titleOf))}`,
    );
  }

  fault(row: number, column: Column, cause: string): TolandError {
    const { source, placeOf } = this.parts;
    const { name, position } = column.originOf?.(row) ?? column;
    return invalid(
      `${source}, ${placeOf(row)}, column ${position + 1}${name ? ` (${describe(name)})` : ""}: ${cause}`,
    );
  }
}

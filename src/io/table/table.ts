import { describe, invalid, type TolandError } from "../errors.js";
import { nearestName } from "../validate/checks.js";

/** A name in the header, or a position: 0 is the first column and −1 the last. */
export type ColumnName = string | number;

/** Names match whatever their letter case, spacing, underscores and hyphens. */
export function nameKey(name: string): string {
  return name
    .normalize("NFKC")
    .toLowerCase()
    .replace(/^#\s|[\s_\-\u200b\ufeff]/g, "");
}

export function isBlank(cell: unknown): boolean {
  return cell === undefined || cell === null || cell === "";
}

export interface TableParts {
  source: string;
  /** Empty if there is no header. */
  names: string[];
  columns: ArrayLike<unknown>[];
  /** Where a row is, for a person: "line 7". */
  placeOf: (row: number) => string;
  delimiter?: string;
  encodingGuessed?: boolean;
}

/** The cells of any format, by column, not yet interpreted. */
export class Table {
  constructor(readonly parts: TableParts) {
    if (this.rowCount === 0) throw invalid(`${parts.source} has no rows of data`);
  }

  get rowCount(): number {
    return this.parts.columns.at(0)?.length ?? 0;
  }

  /** The columns with this name. */
  matches(name: string): number[] {
    const { names } = this.parts;
    const all = [...names.keys()].filter((c) => nameKey(names[c]) === nameKey(name));
    const exact = all.filter((c) => names[c] === name);
    return exact.length === 1 ? exact : all;
  }

  find(name: ColumnName): number {
    const { source, names, columns, encodingGuessed } = this.parts;
    const found = typeof name === "string" ? this.matches(name) : [];
    if (found.length === 1) return found[0];
    if (found.length > 1) {
      throw invalid(
        `${source}: columns ${found.map((c) => c + 1).join(" and ")} are both named ${describe(name)}`,
      );
    }
    const isPosition = typeof name === "number" || (names.length === 0 && /^-?\d+$/.test(name));
    const position = isPosition ? [...columns.keys()].at(Number(name)) : undefined;
    if (position !== undefined) return position;
    if (isPosition || names.length === 0) {
      const header = names.length === 0 ? " and no header" : "";
      throw invalid(
        `${source} has no column ${describe(name)}: it has ${columns.length} columns${header}, counted from 0`,
      );
    }
    const remedy = encodingGuessed
      ? " It was read as Windows-1252; set the encoding if it is another."
      : "";
    const known = names.slice(0, 20).map(describe).join(", ");
    throw invalid(
      `${source} has no column ${describe(name)} among ${known}; did you mean ${describe(nearestName(name, names)[0])}?${remedy}`,
    );
  }

  fault(row: number, column: number, cause: string): TolandError {
    const { source, names, placeOf } = this.parts;
    const name = names.at(column) ? ` (${describe(names[column])})` : "";
    return invalid(`${source}, ${placeOf(row)}, column ${column + 1}${name}: ${cause}`);
  }
}

/** What was read, what was left out, and why. */
export interface ReadReport {
  /** The file's format, such as "CSV" or "Parquet". */
  format: string;
  /** How many rows were used. In a wide table each cell counts, and in an image each pixel. */
  rows: number;
  rowsLeftOut: { count: number; reason: string }[];
  /** The coordinates, or the column of bands. */
  columns: string[];
  mass?: string;
  /** Of the values, where the format states it, as OTLP does. */
  unit?: string;
  by: string[];
  columnsLeftOut: { name: string; reason: string }[];
  /** Whatever else was decided, or looks doubtful. */
  notes: string[];
}

export function emptyReport(format: string, notes: string[] = []): ReadReport {
  return {
    format,
    rows: 0,
    rowsLeftOut: [],
    columns: [],
    by: [],
    columnsLeftOut: [],
    notes: [...notes],
  };
}

/** The rows that pass, with the others counted in the report. */
export function keepRows(
  rows: Uint32Array,
  passes: (row: number) => boolean,
  report: ReadReport,
  reason: string,
): Uint32Array {
  const kept = rows.filter((row) => passes(row));
  if (kept.length < rows.length)
    report.rowsLeftOut.push({ count: rows.length - kept.length, reason });
  return kept;
}

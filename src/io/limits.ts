// How much a file may hold once it is unpacked.
import { TolandError } from "../errors.js";

/** Text takes some twenty times its size once parsed; binary numbers, two or three times. */
const DEFAULT_BYTES = { text: 2 ** 26, binary: 2 ** 30 };
/** A cell takes at least this many bytes where it is written out. */
const BYTES_PER_CELL = { text: 2, binary: 8 };

/** A row has a mass and a place in the selection, whatever its cells. */
const CELLS_PER_ROW = 4;
/** Text, a date or a list takes the memory of about this many numbers. */
export const CELLS_PER_OBJECT = 6;

export type Kind = keyof typeof DEFAULT_BYTES;

export interface Limited {
  name: string;
  maxBytes?: number;
}

export function mostBytes(kind: Kind, { maxBytes }: Limited): number {
  return maxBytes ?? DEFAULT_BYTES[kind];
}

export function tooLarge(kind: Kind, options: Limited, state = ""): TolandError {
  const other = kind === "text" ? ", or use .npy or Parquet for large data" : "";
  return new TolandError(
    "LIMIT_EXCEEDED",
    `${options.name} has over ${mostBytes(kind, options)} bytes${state}; raise options.maxBytes${other}`,
  );
}

export function checkSize(bytes: number, kind: Kind, options: Limited): void {
  if (bytes > mostBytes(kind, options)) throw tooLarge(kind, options);
}

export function checkUnpacked(bytes: number, kind: Kind, options: Limited): void {
  if (!(bytes <= mostBytes(kind, options))) throw tooLarge(kind, options, " once unpacked");
}

/** A small file can describe a vast table, by leaving most of its cells out. */
export function checkCells(cells: number, kind: Kind, options: Limited, rows = 0): void {
  checkUnpacked((cells + CELLS_PER_ROW * rows) * BYTES_PER_CELL[kind], kind, options);
}

// @ts-expect-error npyjs ships a CommonJS build, but declares types for its ES module only.
import { dump, parse } from "npyjs";
import { invalid, messageOf } from "../errors.js";
import { Table } from "./table.js";

const MAGIC = Buffer.from("\x93NUMPY", "latin1");
/** The header comes first, and is short. */
const DESCRIPTION = /'descr'\s*:\s*'([<>|])([fiub])(\d)'/;

export function isNpy(data: Uint8Array | string): boolean {
  return typeof data !== "string" && MAGIC.equals(data.subarray(0, MAGIC.length));
}

/** npyjs reads little-endian data only, so other data is swapped first. Returns a copy. */
function littleEndian(data: Uint8Array): ArrayBuffer {
  const copy = new Uint8Array(data).buffer;
  const bytes = Buffer.from(copy);
  const start = bytes[6] === 1 ? 10 + bytes.readUInt16LE(8) : 12 + bytes.readUInt32LE(8);
  const found = DESCRIPTION.exec(bytes.toString("latin1", 0, Math.min(start, 4096)));
  if (!found) throw new Error("its type is not a real number's, such as float64 or int32");
  const [description, order, , width] = found;
  if (order === ">") {
    bytes.write("<", found.index + description.indexOf(">"), "latin1");
    bytes.subarray(start)[width === "8" ? "swap64" : width === "4" ? "swap32" : "swap16"]();
  }
  return copy;
}

/** An array of shape (n,) or (n, columns), in C or Fortran order. */
export function parseNpy(data: Uint8Array, source: string): Table {
  let array;
  try {
    array = parse(littleEndian(data));
  } catch (error) {
    const cause = error instanceof RangeError ? "it is cut short" : messageOf(error);
    throw invalid(`${source} is not a readable .npy file: ${cause}`);
  }
  const { shape, fortranOrder } = array;
  const values = array.data as unknown as ArrayLike<number | bigint | boolean>;
  if (
    shape.length < 1 ||
    shape.length > 2 ||
    !shape.every((size) => Number.isInteger(size) && size > 0)
  ) {
    throw invalid(
      `${source} must have a non-empty shape (n,) or (n, columns), got (${shape.join(", ")})`,
    );
  }
  const [count, width = 1] = shape;
  if (values.length !== count * width) {
    throw invalid(
      `${source} has the shape (${shape.join(", ")}), but holds ${values.length} numbers`,
    );
  }
  const columns = Array.from({ length: width }, (_, c) =>
    new Float64Array(count).map((_, row) =>
      Number(values[fortranOrder ? c * count + row : row * width + c]),
    ),
  );
  return new Table({ source, names: [], columns, placeOf: (row) => `row ${row + 1}` });
}

export function formatNpy(values: Float64Array, width: number): Uint8Array {
  return new Uint8Array(dump(values, [values.length / width, width]));
}

// @ts-expect-error npyjs ships a CommonJS build, but declares types for its ES module only.
import { dump, parse } from "npyjs";
import { invalid } from "../../../errors.js";
import { checkCells, type Limited } from "../../limits.js";
import { columnsOf, Table } from "../../table/table.js";

const TYPE = /'descr'\s*:\s*'([<>|])(f[248]|[iu][1248]|b1)'/;
/** A header is a line or two. */
const LONGEST_HEADER = 4096;

/** A copy as npyjs reads it: little-endian, and without Python 2's 3L and u'text'. */
function modernised(data: Uint8Array): ArrayBuffer | undefined {
  const copy = new Uint8Array(data).buffer;
  const bytes = Buffer.from(copy);
  const first = bytes[6] === 1 ? 10 : 12;
  const start = first + (bytes[6] === 1 ? bytes.readUInt16LE(8) : bytes.readUInt32LE(8));
  const old = bytes.toString("latin1", first, Math.min(start, LONGEST_HEADER));
  if (start > bytes.length) throw new RangeError("cut short");
  const header = old.replace(/(?<=\d)L|(?<=[{ ])u(?=')/g, "");
  const type = TYPE.exec(header);
  if (!type) return undefined;
  bytes.write(header.replace("'>", "'<").padEnd(old.length), first, "latin1");
  const width = type[2][1];
  if (type[1] === ">" && width !== "1")
    bytes.subarray(start)[width === "8" ? "swap64" : width === "4" ? "swap32" : "swap16"]();
  return copy;
}

/** The columns of an array of shape (n,) or (n, columns), in C or Fortran order. Else, why not. */
export function readArray(data: Uint8Array, options: Limited): Float64Array[] | string {
  let array;
  try {
    const copy = modernised(data);
    if (!copy) return "its type is not a real number's, such as float64 or int32";
    array = parse(copy);
  } catch {
    return "it is cut short or damaged";
  }
  const { shape, fortranOrder } = array;
  const values = array.data as unknown as ArrayLike<number | bigint | boolean>;
  const isTable =
    Array.isArray(shape) &&
    [1, 2].includes(shape.length) &&
    shape.every((size) => Number.isInteger(size) && size > 0);
  if (!isTable)
    return `it must have a non-empty shape (n,) or (n, columns), got (${String(shape)})`;
  const [count, width = 1] = shape;
  if (values.length !== count * width)
    return `it has the shape (${shape.join(", ")}), but holds ${values.length} numbers`;
  // A column takes as much memory as some thirty cells.
  checkCells(Math.max(30 * width - 2 ** 16, 0), "binary", options);
  // Narrow types grow eightfold as float64.
  checkCells(count * width, "binary", options);
  return Array.from({ length: width }, (_, c) =>
    new Float64Array(count).map((_, row) =>
      Number(values[fortranOrder ? c * count + row : row * width + c]),
    ),
  );
}

export function parseNpy(data: Uint8Array, options: Limited, format = ".npy"): Table {
  const cells = readArray(data, options);
  const source = options.name;
  if (typeof cells === "string")
    throw invalid(`${source} is not a readable ${format} file: ${cells}`);
  return Table.of(source, format, columnsOf([], cells), { hasHeader: false });
}

export function formatNpy(values: Float64Array, width: number): Uint8Array {
  return new Uint8Array(dump(values, [values.length / width, width]));
}

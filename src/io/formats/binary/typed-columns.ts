// What the types and the metadata of a Parquet or Arrow file say of its columns.
import { isRecord } from "../../../validate/checks.js";
import { type Column, Table } from "../../table/table.js";

/** A column as its library gave it. A time of day has the number of its units in a second. */
export interface TypedColumn extends Column {
  unitsPerSecond?: number;
  /** Arrow's extension type, such as "geoarrow.wkb". */
  extension?: string;
}

const MONTHS = "JAN FEB MAR APR MAY JUN JUL AUG SEP OCT NOV DEC".split(" ");
const MILLISECONDS: Record<string, number | undefined> = {
  D: 864e5,
  h: 36e5,
  H: 36e5,
  min: 6e4,
  T: 6e4,
  s: 1e3,
  S: 1e3,
  ms: 1,
  L: 1,
  us: 1e-3,
  ns: 1e-6,
};
const SHAPES = [
  "",
  "Point",
  "LineString",
  "Polygon",
  "MultiPoint",
  "MultiLineString",
  "MultiPolygon",
  "GeometryCollection",
];

function fieldsIn(json: string | undefined): Record<string, unknown> {
  try {
    const value: unknown = JSON.parse(json ?? "");
    return isRecord(value) ? value : {};
  } catch {
    return {};
  }
}

/** pandas counts periods from the one that holds 1970-01-01. A fiscal year is named after its end. */
function periodStart(frequency: string): ((ordinal: number) => number) | undefined {
  const [unit, anchor = unit === "W" ? "SUN" : "DEC"] = frequency.replace(/^\d+/, "").split("-");
  const months = { M: 1, Q: 3, Y: 12, A: 12 }[unit];
  if (months) return (ordinal) => Date.UTC(1970, months * ordinal + MONTHS.indexOf(anchor) - 11);
  const lastDay = "SUN MON TUE WED THU FRI SAT".split(" ").indexOf(anchor);
  if (unit === "W") return (ordinal) => 864e5 * (7 * ordinal - 10 + lastDay);
  const length = MILLISECONDS[unit];
  return length === undefined ? undefined : (ordinal) => ordinal * length;
}

export function timeOfDay(seconds: number): string {
  return new Date(Math.round(1000 * seconds)).toISOString().slice(11, -1).replace(".000", "");
}

/** A geometry from well-known binary, or from GeoJSON. Only a point has `coordinates` to read. */
function geometryOf(cell: unknown): Record<string, unknown> {
  if (!(cell instanceof Uint8Array)) return isRecord(cell) ? cell : { type: "Point" };
  const view = new DataView(cell.buffer, cell.byteOffset, cell.length);
  const code = view.getUint32(1, cell[0] === 1);
  const type = SHAPES[(code & 0xffff) % 1000];
  const first = code & 0x20000000 ? 9 : 5; // PostGIS puts the id of the reference system first
  return {
    type,
    coordinates: type === "Point" && [0, 8].map((at) => view.getFloat64(first + at, cell[0] === 1)),
  };
}

function pointColumns(column: Column): Column[] {
  const shapes = Array.from(column.cells, geometryOf);
  const row = shapes.findIndex(({ type }) => type !== "Point");
  if (row >= 0)
    return [
      {
        ...column,
        cells: new Float64Array(shapes.length),
        flaw: { row, cause: `it is a ${String(shapes[row].type)}, and only points can be read` },
      },
    ];
  return ["x", "y"].map((axis, k) => ({
    name: `${column.name}.${axis}`,
    cells: shapes.map(({ coordinates }) => (coordinates as unknown[] | undefined)?.[k]),
    position: column.position,
    parents: [column.name],
    isDeclared: true,
  }));
}

/** `metadata` is the file's own, by key. */
export function typedTable(
  source: string,
  format: string,
  columns: TypedColumn[],
  rowCount: number,
  metadata: Map<string, string | undefined>,
): Table {
  const pandas = fieldsIn(metadata.get("pandas"));
  const described = Array.isArray(pandas.columns) ? pandas.columns.filter(isRecord) : [];
  const index = [pandas.index_columns].flat();
  const geometries = Object(fieldsIn(metadata.get("geo")).columns) as Record<
    string,
    { encoding?: unknown } | undefined
  >;
  const typed = columns.flatMap(({ unitsPerSecond, extension = "", ...column }): Column[] => {
    const { name, cells } = column;
    const converted = (convert: (value: number) => unknown) =>
      Array.from(cells, (cell) =>
        cell === null || cell === undefined || Number.isNaN(cell) ? null : convert(Number(cell)),
      );
    // An index of names or times tells rows apart, as one of numbers does.
    if (index.includes(name) && columns.length > index.length) column.aside = "the index";
    const type = described.find((one) => one.field_name === name)?.numpy_type;
    const frequency = /^period\[(.*)\]$/.exec(String(type))?.[1];
    const start = frequency && periodStart(frequency);
    if (start) return [{ ...column, cells: converted((ordinal) => new Date(start(ordinal))) }];
    if (frequency)
      return [
        {
          ...column,
          aside: "periods",
          flaw: { row: 0, cause: `periods of ${frequency} cannot be read; save them as dates` },
        },
      ];
    if (unitsPerSecond)
      return [
        {
          ...column,
          aside: "times of day",
          cells: converted((units) => timeOfDay(units / unitsPerSecond)),
        },
      ];
    const shape = /^(?:geoarrow|ogc)\.(.*)/.exec(extension)?.[1] ?? geometries[name]?.encoding;
    if (cells.length === 0 || typeof shape !== "string" || shape === "point") return [column];
    if (/^wkb$/i.test(shape)) return pointColumns(column);
    return [
      {
        ...column,
        cells: new Float64Array(rowCount),
        flaw: { row: 0, cause: `it is a ${shape}, and only points can be read` },
      },
    ];
  });
  return Table.of(source, format, typed, { rowCount });
}

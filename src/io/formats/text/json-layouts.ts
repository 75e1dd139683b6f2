// The ways in which JSON holds a table.
import { describe, invalid, mustBe } from "../../../errors.js";
import { withPoints } from "../../../measure/curve.js";
import { outline } from "../../../measure/input/read.js";
import { revived } from "../../../validate/checks.js";
import { isDate } from "../../cells/dates.js";
import { checkCells, type Limited } from "../../limits.js";
import { fieldsOf, isFields } from "../../table/nested.js";
import { type Column, columnsOf, listed, Table, type TableParts } from "../../table/table.js";

export const JSON_FORMAT = "toland";
export const JSON_VERSION = 1;

const GEO_AXES = ["longitude", "latitude", "altitude"];

type Fields = Record<string, unknown>;

export function defaultNames(dim: number): string[] {
  return Array.from({ length: dim }, (_, k) => (dim <= 3 ? "xyz"[k] : `x${k + 1}`));
}

const isArray = (value: unknown): value is unknown[] => Array.isArray(value);
const declared = (columns: Column[]) => columns.map((column) => ({ ...column, isDeclared: true }));
const namesOf = (names: unknown[]) =>
  names.map((name) => (typeof name === "string" ? name : describe(name)));
/** A data frame's rows are mostly numbered or dated. */
const areRowKeys = (keys: string[]) => keys.every((key) => /^\d+$/.test(key) || isDate(key));

const MEASURE_KEYS = ["points", "masses", "grid", "edges", "counts", "probabilities", "quantiles"];

function isMeasure(value: Fields): boolean {
  const { points } = value;
  // A column of a table may be named "points" too.
  const isColumn = (key: string) =>
    isArray(points) &&
    !isArray(points[0]) &&
    isArray(value[key]) &&
    value[key].length === points.length;
  const isTable =
    !("dim" in value) &&
    Object.keys(value).some((key) => !/^(?:points|masses|weights)$/.test(key) && isColumn(key));
  return (
    ("points" in value && !isTable) ||
    ("grid" in value && "shape" in value) ||
    ("edges" in value && "counts" in value) ||
    ("probabilities" in value && "quantiles" in value)
  );
}

/** A measure's points as a table. A histogram or a quantile function also stays whole. */
export function tableOfMeasure(
  value: unknown,
  options: Limited,
  format: string,
  parts?: Partial<TableParts>,
): Table {
  const given = outline(value, options.name);
  checkCells((given.count * given.dim) / 3, "text", options);
  const { points, masses, dim, bins, curve } = withPoints(given.read());
  const cells = Array.from({ length: dim }, (_, k) => masses.map((_, i) => points[i * dim + k]));
  const columns = declared(columnsOf([...defaultNames(dim), "mass"], [...cells, masses]));
  return Table.of(options.name, format, columns, { whole: bins ?? curve, ...parts });
}

export class JsonLayouts {
  constructor(
    private readonly options: Limited,
    private readonly format: string,
    private readonly placeOf: (row: number) => string,
  ) {}

  fromValue(value: unknown): Table {
    const source = this.options.name;
    if (isArray(value)) return this.fromItems(value);
    if (!isFields(value)) throw mustBe(source, "a JSON array or object", value);
    if (value.format === JSON_FORMAT) return this.fromOwn(value);
    // A solver's result, or the command's list of them.
    const results =
      isArray(value.results) && "version" in value && "columns" in value ? value.results : [value];
    const [{ histogram, curve, measure } = {}] = results
      .filter(isFields)
      .filter((one) => "converged" in one);
    const inner = [histogram, curve, measure].find(isFields);
    if (inner && results.length > 1)
      throw invalid(
        `${source} holds ${results.length} results; write them with --out to read them as a series`,
      );
    if (inner ?? isMeasure(value)) return this.fromMeasure(inner ?? value);
    if (value.type === "Topology")
      throw invalid(`${source} is TopoJSON, which holds shapes; convert it to GeoJSON points`);
    if (value.type === "FeatureCollection" && isArray(value.features))
      return this.fromFeatures(value.features);
    if (value.type === "Feature" || "coordinates" in value) return this.fromFeatures([value]);
    if (isArray(value.columns) && isArray(value.data)) {
      const columns = this.rowsAsColumns(value.data, namesOf(value.columns));
      const { index } = value;
      const isIndexed = isArray(index) && index.length === value.data.length;
      return this.table(isIndexed ? this.withIndex(columns, index) : columns);
    }
    return this.fromFields(value);
  }

  /** Numbers, rows, records or features. */
  fromItems(items: unknown[], notes?: string[]): Table {
    const [first] = items;
    if (!isFields(first))
      return this.table(this.rowsAsColumns(items, []), { hasHeader: false, notes });
    if (first.type === "Feature") return this.fromFeatures(items);
    const odd = items.findIndex((item) => !isFields(item));
    if (odd >= 0) throw mustBe(this.at(odd), "an object like the first", items[odd]);
    return this.table(this.recordsAsColumns(items), { notes });
  }

  private at(row: number): string {
    return `${this.options.name}, ${this.placeOf(row)}`;
  }

  private table(columns: Column[], parts?: Partial<TableParts>): Table {
    const { options, format, placeOf } = this;
    return Table.of(options.name, format, columns, { placeOf, ...parts });
  }

  private rowsAsColumns(items: unknown[], names: string[]): Column[] {
    const rows = items.map((item) => (isArray(item) ? item : [item]));
    const width = names.length || (rows.at(0)?.length ?? 0);
    const ragged = rows.findIndex((row) => row.length !== width);
    if (ragged >= 0) throw mustBe(this.at(ragged), `a row of length ${width}`, items[ragged]);
    return columnsOf(
      names,
      Array.from({ length: width }, (_, c) => rows.map((row) => row[c])),
    );
  }

  private recordsAsColumns(records: unknown[], first = 0): Column[] {
    const fields = fieldsOf(records, (cells) => checkCells(cells, "text", this.options));
    return fields.map((field, c) => ({ ...field, position: first + c }));
  }

  private withIndex(columns: Column[], cells: unknown[]): Column[] {
    if (columns.some(({ name }) => name === "index")) return columns;
    return [...columns, { name: "index", cells, position: columns.length, aside: "the index" }];
  }

  /** What `formatJson` wrote. */
  private fromOwn({ version, columns, rows }: Fields): Table {
    const source = this.options.name;
    if (version !== JSON_VERSION)
      throw mustBe(`${source}: version`, `${JSON_VERSION}, which this release reads`, version);
    if (!isArray(columns)) throw mustBe(`${source}: columns`, "an array of names", columns);
    if (!isArray(rows)) throw mustBe(`${source}: rows`, "an array of rows", rows);
    return this.table(declared(this.rowsAsColumns(rows, namesOf(columns))));
  }

  private fromMeasure(given: Fields): Table {
    const value = { ...given };
    for (const key of MEASURE_KEYS.filter((one) => one in value)) {
      value[key] = revived(value[key]);
      if (!isArray(value[key])) throw mustBe(`${this.options.name}.${key}`, "an array", value[key]);
    }
    const outside = Number(value.below) + Number(value.above);
    const notes =
      outside > 0
        ? [`the share ${outside} lay outside the edges, and is not in the histogram`]
        : [];
    return tableOfMeasure(value, this.options, this.format, { placeOf: this.placeOf, notes });
  }

  /** GeoJSON. A MultiPoint gives a row for each of its points. */
  private fromFeatures(features: unknown[]): Table {
    const rows = features.flatMap((feature, index) => {
      if (!isFields(feature)) throw mustBe(this.at(index), "a GeoJSON feature", feature);
      const geometry = "coordinates" in feature ? feature : feature.geometry;
      const { type = "Point", coordinates = [] } = isFields(geometry) ? geometry : {};
      if (type !== "Point" && type !== "MultiPoint")
        throw invalid(`${this.at(index)} is a ${describe(type)}, and only points can be read`);
      const points = type === "MultiPoint" && isArray(coordinates) ? coordinates : [coordinates];
      const properties = isFields(feature.properties) ? feature.properties : {};
      return points.map((point) => ({ point: isArray(point) ? point : [], properties, index }));
    });
    const axes = GEO_AXES.filter((_, k) => k < 2 || rows.some(({ point }) => point.length > k));
    const place = declared(
      columnsOf(
        axes,
        axes.map((_, k) => rows.map(({ point }) => point[k])),
      ),
    );
    // Metres beside degrees would decide the transport by themselves.
    for (const column of place.slice(2)) column.aside = "not in degrees";
    const properties = this.recordsAsColumns(
      rows.map((row) => row.properties),
      axes.length,
    ).map((column) => ({
      ...column,
      name: axes.includes(column.name.toLowerCase()) ? `properties.${column.name}` : column.name,
      aside: "a property",
    }));
    const placeOf = (row: number) => this.placeOf(rows[row].index);
    return this.table([...place, ...properties], { format: "GeoJSON", placeOf });
  }

  /** An object of columns, of rows, or around one list of records; or a single record. */
  private fromFields(value: Fields): Table {
    const [keys, parts] = [Object.keys(value), Object.values(value)];
    const holdsRecords = (part: unknown) => isArray(part) && isFields(part[0]);
    const lists = keys.filter((key) => holdsRecords(value[key]));
    if (lists.length === 1)
      return this.fromItems(value[lists[0]] as unknown[], [
        `the rows are those of ${describe(lists[0])}`,
      ]);
    if (lists.length === 0 && parts.length > 0) {
      if (parts.every(isFields)) return this.fromFrame(keys, parts);
      if (parts.every(isArray) && parts.every(({ length }) => length === parts[0].length))
        return this.table(columnsOf(keys, parts));
      if (parts.every((part) => typeof part !== "object" || part === null))
        return areRowKeys(keys) ? this.fromItems(parts) : this.fromItems([value]);
    }
    const cause =
      lists.length > 1
        ? `holds several tables: ${listed(lists.map(describe))}. Save one by itself`
        : `has the keys ${listed(keys.map(describe)) || "of nothing"}, which make no table. Save it as a list of records or of rows`;
    throw invalid(`${this.options.name} ${cause}`);
  }

  /** pandas writes { column: { row: value } } by default, and the reverse on request. */
  private fromFrame(keys: string[], parts: Fields[]): Table {
    const [outer, inner] = [keys, Object.keys(parts[0])].map(areRowKeys);
    if (outer && !inner) return this.table(this.withIndex(this.recordsAsColumns(parts), keys));
    const index = [...new Set(parts.flatMap((part) => Object.keys(part)))];
    checkCells(index.length * parts.length, "text", this.options);
    const cells = parts.map((part) =>
      index.map((key) => (Object.hasOwn(part, key) ? part[key] : undefined)),
    );
    const notes =
      inner && !outer ? [] : [`the outer keys (${listed(keys, 5)}) were taken as the columns`];
    return this.table(this.withIndex(columnsOf(keys, cells), index), { notes });
  }
}

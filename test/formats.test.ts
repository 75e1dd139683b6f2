// Every format, and what each may unpack to. test/fixtures/formats/make.py wrote the binary ones.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { dictionary, tableFromArrays, tableToIPC, utf8 } from "@uwdata/flechette";
import { strToU8, unzipSync, zipSync } from "fflate";
import { fromImage, parseMeasure, readGrid, readMeasure, readSeries } from "toland/io";
import { describe, expect, test } from "vitest";
import { datasetPath } from "../examples/lib/datasets.js";
import { expectRefusal, rowsOf, runNode } from "./support/helpers.js";

const pathOf = (name) => join(import.meta.dirname, "fixtures", "formats", name);
const ROWS = [
  [1.5, 20],
  [3.5, 40],
  [5.5, 90],
];
const CSV = "x,y\n1.5,20\n3.5,40\n5.5,90\n";
const RECORDS = ROWS.map(([x, y]) => ({ x, y }));
const features = (type) => ({
  type: "FeatureCollection",
  features: ROWS.map((coordinates, id) => ({
    type: "Feature",
    id,
    properties: { depth: 7 },
    geometry: { type, coordinates },
  })),
});

test.each(
  Object.entries({
    "pandas' columns": { x: { 0: 1.5, 1: 3.5, 2: 5.5 }, y: { 0: 20, 1: 40, 2: 90 } },
    "pandas' index": { ...RECORDS },
    "pandas' split": { columns: ["x", "y"], index: [7, 8, 9], data: ROWS },
    "pandas' table": {
      schema: { fields: [{ name: "x" }] },
      data: RECORDS.map((one, index) => ({ index, ...one })),
    },
    "lists by column": { x: [1.5, 3.5, 5.5], y: [20, 40, 90] },
    "nested fields": RECORDS.map((position, id) => ({ id, tags: ["a"], at: { position } })),
    "a list in each record": ROWS.map((embedding, k) => ({ docId: 10 * k, embedding })),
    "a field named length": ROWS.map(([width, length]) => ({ width, length })),
    GeoJSON: features("Point"),
  }),
)("JSON: %s", (_, value) => expect(rowsOf(parseMeasure(JSON.stringify(value)))).toEqual(ROWS));

test.each(
  Object.entries({
    "JSON Lines": `${RECORDS.map((one) => JSON.stringify(one)).join("\r\n")}\n\n`,
    gzip: gzipSync(CSV),
    zip: zipSync({ "a.csv": strToU8(CSV), "__MACOSX/._a.csv": strToU8("?") }),
    "R's write.table": '"x" "y"\n"a b" 1.5 20\n"c" 3.5 40\n"d" 5.5 90\n',
    "the same without quotes": "x\ty\n1\t1.5\t20\n2\t3.5\t40\n7\t5.5\t90\n",
    "lists printed into CSV": 'id,v\n1,"[1.5, 20]"\n2,[ 3.5 40. ]\n3,"{5.5,9e1}"',
  }),
)("%s", (_, data) => expect(rowsOf(parseMeasure(data))).toEqual(ROWS));

test(".npy from Python 2", () => {
  const header = "{'descr': '<f8', 'fortran_order': False, 'shape': (3L, 2L), }".padEnd(69);
  const head = Buffer.from(`\x93NUMPY\x01\x00\x46\x00${header}\n`, "latin1");
  const bytes = Buffer.concat([head, Buffer.from(Float64Array.from(ROWS.flat()).buffer)]);
  expect(rowsOf(parseMeasure(bytes))).toEqual(ROWS);
});

const FRAMES = [
  ...["snappy", "zstd", "gzip", "brotli", "lz4"].map((codec) => `${codec}.parquet`),
  ...["uncompressed", "zstd", "lz4"].map((codec) => `${codec}.arrow`),
  "book.xlsx",
];

test.each([...FRAMES, "lists.parquet", "lists.arrows", "arrays.npz", "one.npz"])(
  "%s",
  async (name) => {
    expect(rowsOf(await readMeasure(pathOf(name)))).toEqual(ROWS);
    const bytes = readFileSync(pathOf(name));
    await expect(readMeasure(bytes.subarray(0, bytes.length >> 1))).rejects.toMatchObject({
      code: "INVALID_INPUT",
      message: expect.stringContaining("cut short"),
    });
  },
);

test.each(FRAMES)("%s, by its dates", async (name) => {
  const { covariates, measures, labels } = await readSeries(pathOf(name), {
    by: "day",
    columns: ["y"],
  });
  expect([covariates, labels[0], measures.map(rowsOf)]).toEqual([
    [1, 43],
    "1970-01-02",
    [[[20], [40]], [[90]]],
  ]);
});

test("sheets are chosen by name, and a reader that must wait says so", async () => {
  expect(rowsOf(await readMeasure(pathOf("book.xlsx"), { sheet: "other" }))).toEqual([[1], [2]]);
  expect((await readMeasure(pathOf("book.xlsx"))).report.notes[0]).toContain(
    'the sheet "Data" was read',
  );
  expectRefusal(
    () => parseMeasure(readFileSync(pathOf("book.xlsx"))),
    "pass the same bytes to readMeasure",
  );
});

test("an Arrow file and its twin in JSON agree", async () => {
  const options = { columns: ["delay", "distance"] };
  const [arrow, json] = await Promise.all(
    ["arrow", "json"].map((extension) =>
      readMeasure(datasetPath(`flights-200k.${extension}`), options),
    ),
  );
  expect(Buffer.from(arrow.points.buffer).equals(Buffer.from(json.points.buffer))).toBe(true);
});

test.each([
  [JSON.stringify(features("Polygon")), 'item 1 is a "Polygon", and only points can be read'],
  ['{"nodes":[{"x":1}],"links":[{"to":1}]}', 'holds several tables: "nodes", "links"'],
  ['[{"v":[1,2]},{"v":[1]}]', 'item 2, column 1 ("v"): expected a list of 2 numbers'],
  ['{"x":1}\n{"x":2}\n{"x"}', "line 3"],
  ["<!DOCTYPE html><p>404</p>", "is a web page"],
  ['```json\n[{"x":1}]\n```', "line 1: JSON cannot start with a Markdown fence"],
  ['// exported\n{"edges":[0,1],"counts":[1]}', "line 1: JSON cannot start with a comment"],
  [Buffer.from("d0cf11e0a1b11ae1", "hex"), "an old or encrypted Excel workbook"],
  [zipSync({ "a.csv": strToU8(CSV), "b.csv": strToU8(CSV) }), "an archive of 2 files"],
])("%j is refused with its cause", (data, message) =>
  expectRefusal(() => parseMeasure(data), message),
);

describe("the size limit counts what is unpacked", () => {
  const many = "1,2\n".repeat(100_000);
  const book = unzipSync(readFileSync(pathOf("book.xlsx")));
  const sheet = Buffer.from(book["xl/worksheets/sheet3.xml"]).toString();
  const vast = strToU8(sheet.replace('r="3"', 'r="1000000"').replace('r="A3"', 'r="XFD1000000"'));
  const sparse = Array.from({ length: 2000 }, (_, k) => ({ [`k${k}`]: 1 }));

  test.each(
    Object.entries({
      gzip: gzipSync(many),
      zip: zipSync({ "a.csv": strToU8(many) }),
      Parquet: readFileSync(pathOf("zeros.parquet")),
      "records that share no field": Buffer.from(JSON.stringify(sparse)),
    }),
  )("%s", async (_, bytes) => {
    expect(bytes.length).toBeLessThan(50_000);
    await expect(readMeasure(bytes, { maxBytes: 50_000 })).rejects.toMatchObject({
      code: "LIMIT_EXCEEDED",
    });
  });

  test("but not the empty rows and columns before one far cell", async () => {
    const bytes = zipSync({ ...book, "xl/worksheets/sheet3.xml": vast });
    await expect(readMeasure(bytes, { maxBytes: 50_000, sheet: "Other" })).rejects.toThrow(
      "row 1000000",
    );
  });

  test("but not the columns that nobody asked for", async () => {
    // A cell counts as 8 bytes, and a row as 32 more.
    const read = (columns) => readMeasure(pathOf("zeros.parquet"), { columns, maxBytes: 4.4e6 });
    expect((await read(["y"])).report.rows).toBe(100_000);
    await expect(read(["x", "y"])).rejects.toMatchObject({ code: "LIMIT_EXCEEDED" });
  });
});

describe("images", () => {
  test.each(["1", "L", "LA", "RGB", "RGBA", "palette", "16-bit"])("%s.png", async (name) => {
    const { grid, shape } = await readGrid(pathOf(`${name}.png`));
    expect([shape, [...grid]]).toEqual([
      [3, 2],
      [0.5, 0, 0, 0, 0, 0.5],
    ]);
    expect(
      [...(await readGrid(pathOf(`${name}.png`), { invert: true })).grid].map(Math.sign),
    ).toEqual([0, 1, 1, 1, 1, 0]);
  });

  test("a canvas's bytes are not a taller grey image", () => {
    const data = Uint8ClampedArray.of(0, 0, 0, 255, 255, 255, 255, 255);
    expect(rowsOf(fromImage({ data, width: 2, height: 1 }))).toEqual([[1.5, 0.5]]);
    expect(rowsOf(fromImage(data, { width: 2, channels: 4, invert: true }))).toEqual([[0.5, 0.5]]);
    expectRefusal(
      () => fromImage([...data], { width: 2, height: 1 }),
      "if each pixel has 4, set options.channels",
    );
    expectRefusal(() => fromImage(data, { width: 2 }), "looks like a canvas's RGBA bytes");
    const ink = { data: [0, 0, 0, 0, 0, 0, 0, 255], width: 2, height: 1 };
    expect(rowsOf(fromImage(ink, { invert: true }))).toEqual([[1.5, 0.5]]);
  });
});

test.each([
  ["toland", /dist\/(io|plot|cli)\/|csv-parse/],
  ["toland/sync", /dist\/(io|plot|cli)\/|csv-parse/],
  ["toland/io", /flechette|parquet|pngjs|saxes|fzstd|resvg/],
  ["toland/plot", /resvg|csv-parse/],
])("%s loads no more than it needs", async (entry, unwanted) => {
  const script = `require("${entry}"); console.log(Object.keys(require.cache).join(" "))`;
  const { stdout } = await runNode(["-e", script]);
  expect(stdout).toContain("errors.js");
  expect(stdout).not.toMatch(unwanted);
});

test.each([
  ["a dictionary", dictionary(utf8())],
  ["a column of text", utf8()],
])("byte-swapped offsets of %s are refused", (_, type) => {
  const names = Array.from({ length: 300 }, (_, i) => `n${1000 + i}`);
  const bytes = Buffer.from(
    tableToIPC(tableFromArrays({ x: names.map((_, i) => i), names }, { types: { names: type } }), {
      format: "stream",
    }),
  );
  const offsets = Buffer.from(Int32Array.from({ length: 301 }, (_, i) => 5 * i).buffer);
  offsets.swap32().copy(bytes, bytes.indexOf(Buffer.from(offsets).swap32()));
  expect(() => parseMeasure(bytes)).toThrow(/damaged|cut short/);
});

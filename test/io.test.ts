import { readdirSync, readFileSync, truncateSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import {
  formatMeasure,
  fromHistogram,
  fromImage,
  parseMeasure,
  parseSeries,
  readMeasure,
  standardize,
  toDays,
  writeMeasure,
} from "toland/io";
import { mix } from "toland/sync";
import { describe, expect, test } from "vitest";
import { cube, uneven } from "../examples/lib/shapes.js";
import { expectClose, expectRefusal, rowsOf, scratchFolder } from "./support/helpers.js";

const folder = scratchFolder();
const fixture = (name) => readFileSync(join(import.meta.dirname, "fixtures", name));
const plain = (measure) => ({ points: rowsOf(measure), masses: [...measure.masses] });
const EXPECTED = {
  points: [
    [1.5, 2],
    [-3, 4.25],
  ],
  masses: [0.25, 0.75],
};
const CLEAN = "größe,life exp,mass\n1.5,2,1000\n-3,4.25,3000\n";

describe("a file as people save it", () => {
  test.each(
    Object.entries({
      clean: CLEAN,
      "a byte-order mark": Buffer.from(`\ufeff${CLEAN}`),
      "UTF-16": Buffer.from(`\ufeff${CLEAN}`, "utf16le"),
      "UTF-16, big-endian and unmarked": Buffer.from(CLEAN, "utf16le").swap16(),
      "Windows-1252": Buffer.from(CLEAN, "latin1"),
      CRLF: CLEAN.replaceAll("\n", "\r\n"),
      CR: CLEAN.replaceAll("\n", "\r"),
      tabs: CLEAN.replaceAll(",", "\t"),
      "semicolons and decimal commas": "größe;life exp;mass\n1,5;2;1.000\n−3;4,25;3.000",
      "quoted decimal commas": 'größe,life exp,mass\n"1,5",2,1000\n-3,"4,25",3000',
      "thousands separators": 'größe,life exp,mass\n1.5,2,"1,000"\n-3,4.25,3 000',
      "Excel's sep line": `sep=|\n${CLEAN.replaceAll(",", "|")}`,
      "blank rows": `\n${CLEAN.replaceAll("\n", "\n\n,,\n")}`,
      "a title": `My survey,,\nExported yesterday\n\n${CLEAN}`,
      "other case and spaces": " GRÖßE , Life_Exp,Mass \n 1.5 , 2,1e3\n-3,+4.25,3000",
      "an index and a text column":
        ',name,größe,life exp,mass\n0,"a, b",1.5,2,1000\n1,c,-3,4.25,3000',
      "JSON records":
        '[{"größe":1.5,"life exp":2,"mass":1},{"mass":3,"größe":-3,"life exp":"4.25"}]',
    }),
  )("%s", (_, data) => {
    expect(plain(parseMeasure(data))).toEqual(EXPECTED);
    expect(plain(parseMeasure(data, { columns: ["größe", "life_exp"], mass: "mass" }))).toEqual(
      EXPECTED,
    );
  });

  test.each([
    "1.5,2\n-3,4.25",
    "# x y\n1.5   2.0\n -3 4.25\n",
    "[[1.5,2],[-3,4.25]]",
    '{"points":[1.5,2,-3,4.25],"dim":2}',
  ])("without a header: %j", (data) => {
    expect(rowsOf(parseMeasure(data))).toEqual(EXPECTED.points);
  });

  test.each([
    ["x,y\n1,2\n3,", 'data, line 3, column 2 ("y"): expected a finite number, got an empty cell'],
    ["x,y\n1,\n3,", 'line 2, column 2 ("y"): expected a finite number, got an empty cell'],
    ["x,y\n\nn/a,n/a\n1,2", 'line 3, column 1 ("x"): expected a finite number, got "n/a"'],
    ["x,y\n1,2\n0x10,1", "line 3, column 1"],
    ["x,y\n1,2\n1e999,1", "line 3, column 1"],
    ["x,y\n1,2\n3,4,5", "line 3, column 3: the row has 3 cells"],
    ['x,y\n1,2\n3,"4\n5,6', "line 3, column 2"],
    ["x;y\n1.234;5", 'line 2, column 1 ("x"): "1.234" could be 1.234 or 1234'],
    [
      "x;y\n1,5;2\n1.5;2",
      'line 3, column 1 ("x"): expected a finite number with "," as its decimal mark',
    ],
    ["x\n1,5\n2,5", "line 1, column 2"],
    ["x,mass\n1,1\n2,-1", 'line 3, column 2 ("mass"): a mass must be ≥ 0'],
    ["x,y\n", "has no rows of data"],
    ["", "has no rows of data"],
    ["[[1,2],[3,null]]", "item 2, column 2: expected a finite number, got an empty cell"],
    ["[[1,2],\n[3 4]]", "line 2, column 4: not valid JSON"],
    ['{"format":"toland","version":2}', "version must be 1"],
    [Buffer.from("PK\u0003\u0004 a spreadsheet"), "cannot be read as a zip archive"],
  ])("%j is refused with its place", (data, message) =>
    expectRefusal(() => parseMeasure(data), message),
  );

  test("options settle what is ambiguous", () => {
    expect(rowsOf(parseMeasure("x;y\n1.234;5", { decimal: "," }))).toEqual([[1234, 5]]);
    expect(rowsOf(parseMeasure("x\n1,5\n2,5", { delimiter: ";" }))).toEqual([[1.5], [2.5]]);
    expect(rowsOf(parseMeasure("0,1\n7,8", { header: true }))).toEqual([[7, 8]]);
    expectRefusal(() => parseMeasure(CLEAN, { columns: ["life ex"] }), 'did you mean "life exp"?');
    const cyrillic = Buffer.from([...Buffer.from("g,x\n"), 0xe4, 0xe0, ...Buffer.from(",1")]);
    expectRefusal(() => parseSeries(cyrillic, { by: "g" }), "set the encoding");
    expect(parseSeries(cyrillic, { by: "g", encoding: "windows-1251" }).labels).toEqual(["да"]);
  });
});

describe("series", () => {
  test("a long table becomes measures in the order of its covariate", () => {
    const { covariates, measures } = parseSeries("year,x,pop\n2000,1,1\n1990,5,2\n2000.0,3,3", {
      by: "year",
      mass: "pop",
    });
    expect(covariates).toEqual([1990, 2000]);
    expect(measures.map(plain)).toEqual([
      { points: [[5]], masses: [1] },
      { points: [[1], [3]], masses: [0.25, 0.75] },
    ]);
    expect(parseSeries("u,v,x\n2,1,0\n1,9,0", { by: ["u", "v"] }).covariates).toEqual([
      [1, 9],
      [2, 1],
    ]);
  });

  test.each([
    ["1970-01-02", "1970-02-13"],
    ["2.1.1970", "13.02.1970"],
    ["02/01/1970", "13/02/1970"],
    ["1/2/1970 12:00 AM", "2/13/1970"],
    ["2 Jan 1970", '"February 13, 1970"'],
    ["1970-01-02T01:00:00+01:00", "1970/02/13 00:00"],
  ])("the dates %s and %s are days 1 and 43", (first, second) => {
    expect(parseSeries(`day,x\n${first},1\n${second},2`, { by: "day" })).toMatchObject({
      covariates: [1, 43],
      kinds: ["date"],
    });
  });

  test("dates that are ambiguous or impossible are refused", () => {
    expectRefusal(
      () => parseSeries("day,x\n01/02/1970,1", { by: "day" }),
      "could have its day or its month first",
    );
    expect(parseSeries("day,x\n01/02/1970,1", { by: "day", dayFirst: true }).covariates).toEqual([
      toDays(new Date("1970-02-01")),
    ]);
    expectRefusal(
      () => parseSeries("day,x\n2023-02-01,1\n2023-02-29,1", { by: "day" }),
      'line 3, column 1 ("day"): expected a date',
    );
  });
});

describe(".npy", () => {
  test.each([
    "float64",
    "float32-fortran",
    "float64-big-endian",
    "int64",
    "int16-big-endian",
    "uint8",
  ])("%s", (name) => {
    expect(plain(parseMeasure(fixture(`npy/${name}.npy`), { mass: -1 }))).toEqual({
      points: [
        [1, 2],
        [3, 40],
      ],
      masses: [0.25, 0.75],
    });
  });

  test("complex numbers and cut files are refused, and the writer matches NumPy's data", () => {
    const whole = fixture("npy/float64.npy");
    expectRefusal(
      () => parseMeasure(fixture("npy/complex.npy")),
      "its type is not a real number's",
    );
    for (const length of [7, 40, whole.length - 8, whole.length - 3])
      expectRefusal(() => parseMeasure(whole.subarray(0, length)), /npy|shape/);
    expect(
      Buffer.from(
        formatMeasure(
          [
            [1, 2, 1],
            [3, 40, 3],
          ],
          { format: "npy" },
        ),
      ).subarray(-48),
    ).toEqual(whole.subarray(-48));
  });
});

describe("writing", () => {
  const measure = uneven(cube(50, 3, 1), 1);

  test.each(["csv", "tsv", "json", "npy"])("%s keeps every digit", async (format) => {
    const path = join(folder, `measure.${format}`);
    await writeMeasure(path, measure, { masses: true });
    const read = await readMeasure(path, format === "npy" ? { mass: -1 } : {});
    expect(read.points).toEqual(measure.points);
    expectClose(read.masses, measure.masses, 1e-16);
  });

  test("a saved file of version 1 opens whole", () => {
    expect(plain(parseMeasure(fixture("measure-v1.json")))).toEqual(EXPECTED);
  });

  test("masses are never dropped silently", () => {
    expectRefusal(() => formatMeasure(measure, { format: "npy" }), "the masses are unequal");
    expect(plain(parseMeasure(formatMeasure(EXPECTED, { columns: ["mass", "speed"] })))).toEqual(
      EXPECTED,
    );
  });

  test("names stay text, and negative numbers stay numbers", () => {
    const csv = formatMeasure([[-1, 2]], { columns: ["=1+1", "@a,b"] });
    expect(csv).toBe("'=1+1,\"'@a,b\",mass\n-1,2,1\n");
    expect(parseMeasure(csv).columns).toEqual(["=1+1", "@a,b"]);
  });

  test("a write that fails leaves nothing behind", async () => {
    const before = readdirSync(folder);
    await expect(writeMeasure(join(folder, "missing", "a.csv"), measure)).rejects.toThrow(
      "no such file or folder",
    );
    expect(readdirSync(folder)).toEqual(before);
  });
});

test("oversized input is refused without being read", async () => {
  const path = join(folder, "huge.csv");
  writeFileSync(path, CLEAN);
  truncateSync(path, 2 ** 36);
  await expect(readMeasure(path)).rejects.toMatchObject({ code: "LIMIT_EXCEEDED" });
  async function* endless() {
    for (;;) yield "1,2\n";
  }
  await expect(readMeasure(endless(), { maxBytes: 1000 })).rejects.toMatchObject({
    code: "LIMIT_EXCEEDED",
  });
});

test("histograms and images", () => {
  expect(plain(fromHistogram([1, 0, 3], [0, 1, 2, 6]))).toEqual({
    points: [[0.5], [4]],
    masses: [0.25, 0.75],
  });
  expect(
    rowsOf(
      fromHistogram(
        [
          [0, 1],
          [1, 0],
        ],
        [0, 2, 4],
        [0, 10, 20],
      ),
    ),
  ).toEqual([
    [1, 15],
    [3, 5],
  ]);
  expect(
    plain(
      fromImage([
        [0, 1],
        [3, 0],
      ]),
    ),
  ).toEqual({
    points: [
      [1.5, 1.5],
      [0.5, 0.5],
    ],
    masses: [0.25, 0.75],
  });
  expect(rowsOf(fromImage(Uint8Array.of(255, 0, 255, 255), { width: 2, invert: true }))).toEqual([
    [1.5, 1.5],
  ]);
  expectRefusal(() => fromHistogram([1, 1], [0, 2, 1]), "edges[2] must be above 2");
  expectRefusal(() => fromImage([[1, 2], [3]]), "grey[1] must be an array of length 2");
});

test("standardize keeps the count of observations", () => {
  const { measures } = standardize([parseMeasure("x,mass\n1,3\n2,4"), [0, 1, 5]]);
  expect([...mix(measures).masses]).toEqual([3, 4, 1, 1, 1]);
});

test("standardize uses one map for all the measures, and undoes it", () => {
  const { measures, restore } = standardize([[[0, 7]], [[4, 7]]]);
  expect(measures.map(rowsOf)).toEqual([[[-1, 0]], [[1, 0]]]);
  expect(rowsOf(restore([[3, 1]]))).toEqual([[8, 8]]);
});

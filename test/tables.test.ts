// Tables as they are published: what is read, what is left out, and what is said about it.
import { parseMeasure, parseSeries, toDays } from "toland/io";
import { describe, expect, test } from "vitest";
import { expectRefusal, rowsOf } from "./support/helpers.js";

const lines = (...rows) => rows.join("\n");
const counted = (head) => lines(`${head},v`, ...[1, 2, 3, 4, 5].map((k) => `${k},${k * k}.5`));

describe("coordinates", () => {
  test.each([
    "",
    "Unnamed: 0",
    "index",
    "id",
    "ID",
    "user_id",
    "stationId",
    "Nr.",
    "X",
    "...1",
    "patient",
    "zip code",
  ])("%j is none unless it is named", (name) => {
    const { columns, report } = parseMeasure(counted(name));
    expect([columns, report.columnsLeftOut.length]).toEqual([["v"], 1]);
    expect(parseMeasure(counted(name), { columns: [0, 1] }).dim).toBe(2);
  });

  test.each(["x", "t", "age", "width_x1", "Day"])(
    "%j is one, though it counts the rows",
    (name) => {
      expect(parseMeasure(counted(name))).toMatchObject({
        dim: 2,
        report: { notes: [expect.stringContaining("counts the rows")] },
      });
    },
  );

  test.each(["humid", "acid", "heat index", "sea level", "grid"])("%j is no id", (name) => {
    expect(parseMeasure(`${name},v\n7,1\n3,2`).dim).toBe(2);
  });

  test("the report accounts for every row and column", () => {
    const data = lines(
      "id,when,name,sex,x,mass",
      "7,2020-01-01,a,f,1,1",
      "8,2020-01-02,b,m,2,1",
      "9,2020-01-03,c,f,NA,1",
    );
    expect(parseMeasure(data, { where: "sex=F", dropMissing: true }).report).toEqual({
      format: "CSV",
      rows: 1,
      rowsLeftOut: [
        { count: 1, reason: "not sex=F" },
        { count: 1, reason: "a value is missing" },
      ],
      columns: ["x"],
      mass: "mass",
      by: [],
      columnsLeftOut: [
        { name: "id", reason: "an id" },
        { name: "when", reason: "dates" },
        { name: "name", reason: "text" },
        { name: "sex", reason: "chooses the rows" },
      ],
      notes: [],
    });
  });

  test("a nested column is named whole or in part", () => {
    const data = '[{"id":1,"p":{"x":2,"y":3},"v":[4,5]}]';
    expect(rowsOf(parseMeasure(data, { columns: ["v", "p.y"] }))).toEqual([[4, 5, 3]]);
    expectRefusal(() => parseMeasure('[{"id":1,"text":"a"}]'), "only id (an id), text (text)");
  });
});

describe("rows that are no data", () => {
  test.each([
    ["a total", "town,x\nA,1\nB,2\nTotal,3"],
    ["a total on top, rounded", "town,x\nGrand total:,3.01\nA,1\nB,2"],
    ["subtotals", "town,x\nA,1\nNorth total,1\nB,2\nSouth total,2\nTOTAL,3"],
    ["a total in a column of ids", "id,x\n4,1\n9,2\nTotal,3"],
    ["footnotes", "town,x\nA,1\nB,2\n\nFrom the census of 2020\nSource: an office"],
  ])("%s", (_, data) => expect(rowsOf(parseMeasure(data))).toEqual([[1], [2]]));

  test("a total without a name goes, and a firm named Total stays", () => {
    expect(parseMeasure("town,x\nA,1\nB,2\nC,4\n,7").report.rowsLeftOut).toEqual([
      { count: 1, reason: "a total, at line 5" },
    ]);
    expect(parseMeasure("firm,x\nShell,1\nTotal,9\nEni,2").report).toMatchObject({
      rows: 3,
      notes: [expect.stringContaining("line 3")],
    });
  });

  test("a stray quote is refused, and a cell of several lines is not", () => {
    expectRefusal(
      () => parseMeasure('n,x,y\na,0,0\n"big,1,2\nsmall",5,9'),
      "line 3, column 1: a stray quote",
    );
    expectRefusal(
      () => parseMeasure('x,note\n1,"5 in\n2,ok\n3,7 in"'),
      "line 2, column 2: a stray quote",
    );
    expect(rowsOf(parseMeasure('x,note\n1,"Dear all,\nhello"\n2,b'))).toEqual([[1], [2]]);
  });

  test.each([",0,1\n0,7,8", "0,1,2,3\n0.5,1.5,2.5,3.5", "country,2000,2010\nChad,7,8"])(
    "the header of numbers in %j",
    (data) => {
      expect(parseMeasure(data).report).toMatchObject({
        rows: 1,
        notes: [expect.stringContaining("taken as a header")],
      });
    },
  );

  test("a first row that may be either is kept, with a word", () => {
    expect(parseMeasure("0,1\n2,3").report).toMatchObject({
      rows: 2,
      notes: [expect.stringContaining("if it is a header")],
    });
  });
});

test.each([
  ['"$1,234"', 1234],
  ["-$5.50", -5.5],
  ["(£20)", -20],
  ['"1.234,5 €"', 1234.5],
  ["USD 7", 7],
  ["20%", 20],
  ['"2,5 %"', 2.5],
])("%s is %d", (cell, number) =>
  expect(rowsOf(parseMeasure(`name,v\na,${cell}`))).toEqual([[number]]),
);

test.each([
  ["v\n$1\n€2", '"€2" is not in the unit of "$1"'],
  ["v\n20%\n0.2", '"0.2" is not in the unit of "20%"'],
  ["v\n1\nNA", "options.dropMissing leaves such rows out"],
])("%j is refused", (data, message) => expectRefusal(() => parseMeasure(data), message));

describe("where", () => {
  const data = lines(
    "land,day,x",
    "Chad,2020-01-01,1",
    "Peru,2020-02-01,2",
    "Fiji,2020-03-01,10",
    "Mali,,3",
  );
  test.each([
    ["x>2", [10, 3]],
    ["x <= 2.0", [1, 2]],
    ["land!=chad", [2, 10, 3]],
    [
      ["land=Chad", "land=Fiji"],
      [1, 10],
    ],
    [["day>2020-01-15", "x<5"], [2]],
  ])("%j", (where, kept) => expect([...parseMeasure(data, { where }).points]).toEqual(kept));

  test.each([
    ["land=Pery", 'the nearest value is "Peru"'],
    ["land>A", "needs a number or a date"],
    ["land", "must be a condition such as"],
  ])("%j is refused", (where, message) =>
    expectRefusal(() => parseMeasure(data, { where }), message),
  );
});

describe("times", () => {
  const timesOf = (cells, options) =>
    parseSeries(lines("when,x", ...cells.map((cell) => `${cell},1`)), { by: "when", ...options })
      .covariates;
  test.each([
    ["2023Q4", "2024-Q1"],
    ["Q4 2023", "1Q2024"],
    ["2023M10", "2024 Jan"],
    ["10/2023", "2024H1"],
    ["202310", "202401"],
    ["20231001", "20240101"],
  ])("%s and %s", (...cells) =>
    expect(timesOf(cells)).toEqual(["2023-10-01", "2024-01-01"].map(toDays)),
  );

  test("numbers stay numbers where that is right", () => {
    expect(timesOf([202401, 202402])).toEqual([202401, 202402]);
    expect(timesOf([202312, 202401], { compactDates: false })).toEqual([202312, 202401]);
  });

  test("month names run on over a new year, or else follow the calendar", () => {
    expect(timesOf(["Nov", "December", "jan"])).toEqual([11, 12, 13]);
    expect(timesOf(["Apr", "Feb", "Mar"])).toEqual([2, 3, 4]);
  });
});

describe("bands", () => {
  const read = (bands, options) =>
    parseMeasure(lines("band\tpeople", ...bands.map((band, b) => `${band}\t${b + 1}`)), {
      bins: "band",
      ...options,
    });
  test.each([
    [
      ["0-4", "5–9", "10+"],
      [0, 5, 10, 15],
    ],
    [
      ["0-5", "5-10"],
      [0, 5, 10],
    ],
    [
      ["Under 5 years", "5 to 9 years", "10 years and over"],
      [0, 5, 10, 15],
    ],
    [
      ["[0,5)", "[5, 20)", "[20,Inf)"],
      [0, 5, 20, 35],
    ],
    [
      ["(-1.5,0]", "(0,2.5]"],
      [-1.5, 0, 2.5],
    ],
    [
      ["0", "1-4", "5-9"],
      [0, 1, 5, 10],
    ],
    [
      ["0", "10", "20+"],
      [0, 10, 20, 30],
    ],
    [
      ["Y_LT5", "Y5-9", "Y_GE10"],
      [0, 5, 10, 15],
    ],
    [
      ["0.0-0.9", "1.0-1.9"],
      [0, 1, 2],
    ],
    [
      ["<150", "150-159", ">159"],
      [140, 150, 160, 170],
    ],
    [
      ["-10 to -5", "-5 to 0"],
      [-10, -5, 0],
    ],
    [
      ["Less than $10,000", "$10,000 to $14,999", "$15,000 or more"],
      [0, 10_000, 15_000, 20_000],
    ],
  ])("%j", (bands, edges) => {
    const histogram = read(bands);
    expect([[...histogram.edges], histogram.bands]).toEqual([edges, bands]);
  });

  test("they are sorted, gaps are empty, totals go, and an open band's end is told", () => {
    const { edges, counts, report } = read(["20+", "0-4", "10-19", "All ages"]);
    expect([[...edges], [...counts]]).toEqual([
      [0, 5, 10, 20, 30],
      [2, 0, 3, 1],
    ]);
    expect(report.notes.join()).toContain('the open band "20+" was closed at 30');
    expect(read(["0-4", "5+"], { closeAt: { upper: 99 } }).edges.at(-1)).toBe(99);
  });

  test.each([
    [["0-4", "5-9", "0-14"], "overlap"],
    [["0-4", "05-Sep"], 'line 3, column 1 ("band"): expected a band'],
    [["9-5"], "expected a band"],
    [["5+"], "set options.closeAt.upper"],
  ])("%j is refused", (bands, message) => expectRefusal(() => read(bands), message));
});

describe("wide tables", () => {
  test("of bands", () => {
    const data = lines("code,land,age,2010,2000", "1,A,0-4,1,2", "1,A,5-9,3,4", "2,B,0-4,9,9");
    const { covariates, measures } = parseSeries(data, {
      wide: true,
      bins: "age",
      where: "land=A",
    });
    expect([covariates, measures.map(({ counts }) => [...counts])]).toEqual([
      [2000, 2010],
      [
        [2, 4],
        [1, 3],
      ],
    ]);
  });

  test("of values, with masses and holes", () => {
    const data = lines("land,pop,X1990,2000 [YR2000]", "A,1,60,70", "B,3,..,80");
    expectRefusal(() => parseSeries(data, { wide: true }), 'line 3, column 3 ("X1990")');
    const { measures } = parseSeries(data, {
      wide: true,
      mass: "pop",
      dropMissing: true,
      where: "year>1980",
    });
    expect(measures.map(({ points, masses }) => [...points, ...masses])).toEqual([
      [60, 1],
      [70, 80, 0.25, 0.75],
    ]);
  });

  test("of masses", () => {
    const { measures } = parseSeries("size,Jan,Feb\n5,1,1\n9,3,1", {
      wide: true,
      columns: ["size"],
    });
    expect(measures.map(({ points, masses }) => [...points, ...masses])).toEqual([
      [5, 9, 0.25, 0.75],
      [5, 9, 0.5, 0.5],
    ]);
  });
});

// Whatever the bytes, reading ends in measures or in a TolandError. FUZZ_RUNS=n runs it for longer.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { TolandError } from "toland";
import { parseMeasure, parseSeries } from "toland/io";
import { expect, test } from "vitest";
import { runNode } from "./support/helpers.js";

const numRuns = Number(process.env.FUZZ_RUNS ?? 2500);
const KEYS =
  "x y mass id points dim masses edges counts grid shape type coordinates features geometry properties columns data index rows format version length 0 1 2000 __proto__ toString".split(
    " ",
  );
const CELLS = [
  ...KEYS,
  ...'1 -2.5 1,5 1e308 1e999 $3 4% (5) NA Total 0-4 5-9 10+ <1 [0,5) [1,2] 202401 202312 2024Q1 Jan 1/2/2024 " "a" # sep=;'.split(
    " ",
  ),
  "",
];
const OPTIONS = fc.record(
  {
    by: fc.constantFrom("x", 0),
    wide: fc.boolean(),
    bins: fc.constantFrom("y", 1),
    mass: fc.constantFrom(-1),
    where: fc.constantFrom("x>0", "y=1", "x!=Jan", "x<2024-01-01"),
    dropMissing: fc.boolean(),
    header: fc.boolean(),
  },
  { requiredKeys: [] },
);

const cell = fc.oneof(fc.constantFrom(...CELLS), fc.integer({ min: 0, max: 9 }));
const csv = fc
  .tuple(
    fc.constantFrom("", "x,y\n"),
    fc.array(fc.array(cell, { minLength: 1, maxLength: 2 }), { maxLength: 6 }),
    fc.constantFrom(",", ";", "\t", " "),
  )
  .map(
    ([head, rows, delimiter]) =>
      head.replace(",", delimiter) + rows.map((row) => row.join(delimiter)).join("\n"),
  );
const { value: json } = fc.letrec((tie) => ({
  value: fc.oneof(
    { maxDepth: 4 },
    fc.oneof(
      cell,
      fc.constantFrom(null, true, 1e12, "toland", "Point", "Feature", "FeatureCollection"),
    ),
    fc.array(tie("value"), { maxLength: 3 }),
    fc.dictionary(fc.constantFrom(...KEYS), tie("value"), { maxKeys: 3 }),
  ),
}));
const damaged = (name) => {
  const bytes = readFileSync(join(import.meta.dirname, "fixtures", name));
  return fc
    .array(fc.tuple(fc.nat(bytes.length - 1), fc.nat(255)), { maxLength: 4 })
    .map((changes) => {
      const copy = Buffer.from(bytes);
      for (const [at, byte] of changes) copy[at] = byte;
      return copy;
    });
};

test.each(
  Object.entries({
    CSV: csv,
    JSON: fc
      .array(json, { minLength: 1, maxLength: 2 })
      .map((values) => values.map((one) => JSON.stringify(one)).join("\n")),
    ".npy": damaged("npy/float64.npy"),
    ".npz": damaged("formats/arrays.npz"),
  }),
)("%s", (_, content) => {
  let read = 0;
  const property = fc.property(
    content,
    fc.oneof(fc.constant({}), OPTIONS),
    (data, { by, wide, ...options }) => {
      let measures;
      try {
        measures =
          by === undefined && !wide
            ? [parseMeasure(data, options)]
            : parseSeries(data, { by, wide, ...options }).measures;
      } catch (error) {
        if (error instanceof TolandError) return;
        throw error;
      }
      read++;
      for (const measure of measures) {
        if (measure.edges)
          expect(
            measure.edges.every((edge, e, all) => Number.isFinite(edge) && !(edge <= all[e - 1])),
          ).toBe(true);
        else
          expect(
            measure.points.every(Number.isFinite) && measure.masses.every((mass) => mass >= 0),
          ).toBe(true);
      }
    },
  );
  fc.assert(property, { numRuns });
  expect(read).toBeGreaterThan(numRuns / 100);
});

test("long and repetitive inputs end, in a small heap", async () => {
  const args = ["--max-old-space-size=200", "test/programs/repetitive-files.mjs"];
  expect(await runNode(args, { timeout: 100_000 })).toMatchObject({ code: 0, stderr: "" });
});

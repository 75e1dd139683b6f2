// The user's own text stays as it is, and never acts. Every flag acts, or is refused.
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { ROOT, runNode, scratchFolder } from "./support/helpers.js";

const folder = scratchFolder();
const toland = (line) =>
  runNode([join(ROOT, "dist/cli/main.js"), ...line.split(" ")], { cwd: folder });
const ODD_NAMES = ["times.csv", "weights", "at.csv", "options.debias.csv", "covariates.txt"];
const HOSTILE = "::warning::\u001b[2J\u009b##[error]";
const otlp = (unit) =>
  JSON.stringify({
    resourceMetrics: [
      {
        scopeMetrics: [
          {
            metrics: [
              {
                name: "a",
                unit,
                histogram: { dataPoints: [{ explicitBounds: [1], bucketCounts: [5, 0] }] },
              },
            ],
          },
        ],
      },
    ],
  });
const FILES = {
  ...Object.fromEntries(ODD_NAMES.map((name) => [name, "x\n1\nfast\n3\n"])),
  "a.csv": "x\n0\n4\n",
  "b.csv": "x\n6\n10\n",
  "named.csv": "options.plan,y\n1,2\n",
  "hostile.csv": `${HOSTILE}\n1\n2\n`,
  "tool.json": JSON.stringify({ results: [{ command: "a", mean: 1, times: [1, 2, 3] }] }),
  "s.json": otlp("s"),
  "ms.json": otlp("ms"),
};
for (const [name, content] of Object.entries(FILES)) writeFileSync(join(folder, name), content);

test.each(ODD_NAMES)("an error calls the file %s by its name", async (name) => {
  expect((await toland(`distance ${name} a.csv`)).stderr).toContain(`toland: ${name}, line 3`);
});

test("a column keeps its name, and the library's words still become flags", async () => {
  expect((await toland("distance named.csv a.csv")).stderr).toMatch(
    /columns options\.plan, y[^]*has options\.plan, y/,
  );
  expect((await toland("barycenter a.csv b.csv -w 1,-1")).stderr).toContain(
    "--weights must have a positive sum",
  );
});

test.each(["", " --format tsv", " --format json", " --json"])(
  "a name on standard output cannot act%s",
  async (flags) => {
    const { code, stdout, stderr } = await toland(`barycenter hostile.csv${flags}`);
    expect(code).toBe(0);
    expect(stdout + stderr).not.toMatch(/^\s*::|##\[|(?![\t\n])\p{Cc}/mu);
    if (flags.includes("json")) expect(JSON.parse(stdout).columns[0]).toBe(HOSTILE);
  },
);

test("a file keeps such a name", async () => {
  await toland("barycenter hostile.csv -o kept.csv");
  expect(readFileSync(join(folder, "kept.csv"), "utf8")).toContain(HOSTILE);
});

test("compare --standardize counts in deviations", async () => {
  // Together the four values have a variance of 13.
  const { distance } = JSON.parse(
    (await toland("compare a.csv b.csv --standardize --json")).stdout,
  );
  expect(distance).toBeCloseTo(6 / Math.sqrt(13), 12);
});

test.each([
  ["distance a.csv b.csv --sheet one", "--sheet applies only to workbooks"],
  ["distance a.csv b.csv --invert", "--invert applies only to images"],
  ["distance a.csv b.csv --metric wait", "--metric applies only to"],
  ["distance s.json s.json --delimiter ;", "--delimiter applies only to"],
  ["distance s.json ms.json", 's.json has the unit "s", but ms.json has "ms"'],
  ["barycenter a.csv --json --format tsv", "--format needs --out"],
  ["compare a.csv b.csv --upper 9", "only to histograms"],
  ["compare a.csv b.csv --allow-failures", "only to the files of benchmark tools"],
  ["compare tool.json tool.json --columns x", "--columns applies only to tables"],
  ["compare tool.json tool.json --standardize", "--standardize does not apply"],
])("%s is refused", async (line, message) => {
  expect(await toland(line)).toMatchObject({ code: 2, stderr: expect.stringContaining(message) });
});

import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { expectClose, ROOT, runNode, scratchFolder } from "./support/helpers.js";

const folder = scratchFolder();
const command = (line) =>
  runNode([join(ROOT, "dist/cli/main.js"), ...line.split(" ")], { cwd: folder });
const json = async (line) => JSON.parse((await command(`${line} --json`)).stdout);
// Shop c is twice b less a, and gains 4 from 2006 on.
const rows = Object.entries({ a: 1, b: 2, c: 3 }).flatMap(([shop, slope]) =>
  [0, 1, 2, 3, 4, 5, 6, 7].flatMap((t) =>
    [0, 1].map((k) => [shop, 2000 + t, 10 * k + slope * t + (shop === "c" && t > 5 ? 4 : 0)]),
  ),
);
writeFileSync(join(folder, "shops.csv"), ["shop,year,price", ...rows].join("\n"));
writeFileSync(join(folder, "ragged.csv"), ["shop,year,price", ...rows.slice(2)].join("\n"));
const CONTROL = "--unit shop --by year --treated c --start 2006";

test.each(["", " --standardize"])("a synthetic control from a long table%s", async (more) => {
  const { donors, weights, effects } = await json(
    `synthetic-control shops.csv ${CONTROL} --ridge 0 --out c.csv --plot c.svg${more}`,
  );
  expect(donors).toEqual(["a", "b"]);
  expectClose([...weights, effects[5][0].value, effects[6][0].value], [-1, 2, 0, 4], 1e-6);
  expect(readFileSync(join(folder, "c.csv"), "utf8")).toMatch(/^2007,(21|20\.9999)/m);
});

test("the effects of a regression, with sample weights", async () => {
  const { model } = await json(
    "regress shops.csv --where shop=b --by year --columns price --effects --sample-weights counts",
  );
  expect(model.covariates).toMatchObject([
    { name: "year", effects: Array(5).fill({ value: expect.closeTo(2, 9) }) },
  ]);
});

test("the weights of the first measure", async () => {
  const { labels, weights } = await json(
    "weights shops.csv --where year=2003 --by shop --columns price",
  );
  expect(labels).toEqual(["b", "c"]);
  expectClose(weights, [2, -1], 1e-9);
});

test.each([
  [`synthetic-control ragged.csv ${CONTROL}`, 'ragged, since "a" has no rows for "2000"'],
  [`synthetic-control shops.csv ${CONTROL} --treated d`, 'not among the units "a", "b", "c"'],
  [`synthetic-control shops.csv ${CONTROL} --start 1990`, "--start must be after 2000"],
  ["regress shops.csv --by year", "needs --at to predict, or --effects"],
])("%s is refused", async (line, message) => {
  expect(await command(line)).toMatchObject({ code: 2, stderr: expect.stringContaining(message) });
});

import { expect, test } from "vitest";
import { regressions } from "../bench/compare.js";

const saved = [
  { name: "work", unit: "passes", value: 100 },
  { name: "speed-up", unit: "ratio", value: 0.02 },
  { name: "time", unit: "ms", value: 10 },
];
const against = (...values) =>
  regressions(
    values.map((value, k) => ({ ...saved[k], value })),
    saved,
    ["passes", "ratio"],
  );

test("the comparison ignores noise in times, and catches more passes, worse ratios and missing figures", () => {
  expect(against(110, 0.025, 500)).toEqual([]);
  expect(against(130, 0.04, 10)).toEqual([
    "work rose from 100 to 130",
    "speed-up rose from 0.02 to 0.04",
  ]);
  expect(against(NaN)).toEqual(["work rose from 100 to NaN", "speed-up was not measured"]);
  expect(regressions(saved, [], ["passes"])).toHaveLength(1);
});

// Growth with the number of points, on default options. Each solve has a process of its own, so that
// its peak memory is its own.   npm run bench:scale [-- WORK FAMILY POINTS]
import { execFileSync } from "node:child_process";
import { barycenter, extrapolate, type Measure } from "toland/sync";
import { FAMILIES, type Family } from "./families.js";
import { machine } from "./timing.js";

const WORKS = {
  extrapolation: ([a, b]: Measure[]) => extrapolate(a, b, 2),
  barycenter: (measures: Measure[]) => barycenter(measures, [1, 1, 1]),
  "signed barycenter": (measures: Measure[]) => barycenter(measures, [0.6, 0.6, -0.2]),
};
type Work = keyof typeof WORKS;

function solveOne(work: Work, family: Family, count: number): void {
  const measures = FAMILIES[family](count);
  const start = performance.now();
  const { converged, passes } = WORKS[work](measures);
  const seconds = ((performance.now() - start) / 1000).toFixed(2);
  const megabytes = process.resourceUsage().maxRSS >> 10;
  console.log(
    `${work}, ${family}, ${count}: ${seconds} s, ${megabytes} MB, ${passes} passes, converged: ${converged}`,
  );
}

function solveAll(): void {
  const apart = (...args: [Work, Family, string]) =>
    execFileSync(process.execPath, [...process.execArgv, __filename, ...args], {
      stdio: "inherit",
    });
  console.log(machine());
  for (const family of ["solid shapes", "uneven masses", "mixtures"] as const) {
    for (const work of Object.keys(WORKS) as Work[]) {
      for (const count of ["10000", "100000"]) apart(work, family, count);
    }
  }
  // Here a share of the mass collapses to a point, where the plan is dense.
  for (const count of ["10000", "30000"]) apart("extrapolation", "shapes", count);
  apart("extrapolation", "solid shapes", "1000000");
}

const [work, family, count] = process.argv.slice(2);
if (work) solveOne(work as Work, family as Family, Number(count));
else solveAll();

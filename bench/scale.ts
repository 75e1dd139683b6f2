// Growth with the number of points, on default options. Each solve has a process of its own, so that
// its peak memory is its own.   npm run bench:scale [-- CALL FAMILY POINTS]
import { execFileSync } from "node:child_process";
import { type Curve, plotCurves } from "toland/plot";
import { save } from "../examples/lib/save.js";
import { CALLS } from "./calls.js";
import { FAMILIES, type Family } from "./families.js";
import { machine, threeDigits } from "./timing.js";

type Call = keyof typeof CALLS;

interface Measured {
  seconds: number;
  megabytes: number;
  passes: number;
  converged: boolean;
}

const SIZES = [1000, 10_000, 100_000];
const ROWS: [Call, Family, number[]?][] = [
  ["wasserstein", "solid shapes"],
  ["extrapolation", "solid shapes"],
  ["extrapolation", "mixtures"],
  ["barycenter", "solid shapes"],
  ["barycenter", "mixtures"],
  ["signed barycenter", "uneven masses"],
  // Here a share of the mass collapses to a point, where the plan is dense.
  ["extrapolation", "shapes", [1000, 10_000, 30_000]],
];

function solveOne(call: Call, family: Family, count: number): Measured {
  const measures = FAMILIES[family](count);
  const start = performance.now();
  const { converged, passes } = CALLS[call](measures, {});
  const seconds = threeDigits((performance.now() - start) / 1000);
  return { seconds, megabytes: process.resourceUsage().maxRSS >> 10, passes, converged };
}

function solveAll(): void {
  console.log(machine());
  const curves = ROWS.map(([call, family, sizes = SIZES]): Curve => {
    const all = sizes.map((count) => {
      const args = [...process.execArgv, __filename, call, family, String(count)];
      return JSON.parse(String(execFileSync(process.execPath, args))) as Measured;
    });
    const cells = all.map(
      ({ seconds, converged }) => `${seconds} s${converged ? "" : ", not converged"}`,
    );
    const [middle, last] = all.slice(-2);
    const growth = `${(last.seconds / middle.seconds).toFixed(0)}×`;
    console.log(`| ${[call, family, ...cells, growth, `${last.megabytes} MB`].join(" | ")} |`);
    return { label: `${call}, ${family}`, x: sizes, y: all.map(({ seconds }) => seconds) };
  });
  save(
    "growth",
    plotCurves(curves, { xLabel: "points", yLabel: "seconds", logX: true, logY: true }),
  );
}

const [call, family, count] = process.argv.slice(2);
if (call) console.log(JSON.stringify(solveOne(call as Call, family as Family, Number(count))));
else solveAll();

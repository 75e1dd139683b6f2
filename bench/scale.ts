// Growth with the number of points, and the gain from a second thread. Each solve has a process of its
// own, so that its peak memory is its own.   npm run bench:scale [-- growth|threads|million]
import { execFileSync } from "node:child_process";
import { type Curve, plotCurves } from "toland/plot";
import type { Options } from "toland/sync";
import { save } from "../examples/lib/save.js";
import { CALLS } from "./calls.js";
import { FAMILIES, type Family } from "./families.js";
import { machine, printRow, runParts, threeDigits } from "./timing.js";

type Row = [call: keyof typeof CALLS, family: Family, options?: Options];

interface Measured {
  seconds: number;
  megabytes: number;
  converged: boolean;
}

const SIZES = [1000, 10_000, 100_000];
const GROWTH: Row[] = [
  ["transport", "mixtures"],
  ["transport", "heavy tails"],
  ["transport", "3-D mixtures"],
  ["transport", "mixtures", { epsilon: 0.01 }],
  ["transport", "3-D mixtures", { epsilon: 0.01 }],
  ["wasserstein", "solid shapes"],
  ["wasserstein", "uneven masses"],
  ["extrapolation", "solid shapes"],
  ["extrapolation", "mixtures"],
  ["extrapolation", "mixtures", { epsilon: 0.01 }],
  // Here a share of the mass collapses onto points and curves, where the plan is dense.
  ["extrapolation", "spiral and blobs"],
  ["barycenter", "mixtures"],
  ["signed barycenter", "uneven masses"],
];
/** More lines than these could not be told apart. */
const DRAWN = [0, 3, 5, 7, 10, 11];
const THREADS: Row[] = [
  ["transport", "mixtures"],
  ["transport", "mixtures", { epsilon: 0.01 }],
  ["extrapolation", "solid shapes"],
  ["extrapolation", "mixtures"],
  ["barycenter", "mixtures"],
  ["signed barycenter", "uneven masses"],
];
/** A solve is timed again until this many seconds are spent: early runs also compile the JavaScript. */
const BUDGET = 2;

function solveHere([call, family, options]: Row, count: number): Measured {
  const measures = FAMILIES[family](count);
  const once = () => {
    const start = performance.now();
    const { converged } = CALLS[call](measures, options);
    return { converged, seconds: threeDigits((performance.now() - start) / 1000) };
  };
  const first = once();
  const megabytes = process.resourceUsage().maxRSS >> 10;
  const times = [first.seconds];
  while (times.reduce((a, b) => a + b) < BUDGET) times.push(once().seconds);
  return { ...first, seconds: Math.min(...times), megabytes };
}

function solveApart(row: Row, count: number, env = process.env): Measured {
  const args = [...process.execArgv, __filename, "one", JSON.stringify([row, count])];
  return JSON.parse(String(execFileSync(process.execPath, args, { env }))) as Measured;
}

const nameOf = ([call, family, options]: Row) => [
  call,
  family + (options?.epsilon ? `, ε = ${options.epsilon}` : ""),
];
const timeOf = ({ seconds, converged }: Measured) =>
  `${seconds} s${converged ? "" : ", not converged"}`;

function grow(row: Row, sizes: number[]): Curve {
  const all = sizes.map((count) => solveApart(row, count));
  const [middle, last] = all.slice(-2);
  const growth = `${(last.seconds / middle.seconds).toFixed(0)}×`;
  printRow(...nameOf(row), ...all.map(timeOf), growth, `${last.megabytes} MB`);
  return { label: nameOf(row).join(", "), x: sizes, y: all.map(({ seconds }) => seconds) };
}

const PARTS: Record<string, () => void> = {
  growth() {
    const curves = GROWTH.map((row) => grow(row, SIZES)).filter((_, r) => DRAWN.includes(r));
    const axes = { xLabel: "points", yLabel: "seconds", logX: true, logY: true };
    save("growth", plotCurves(curves, axes));
  },
  threads() {
    for (const row of THREADS) {
      const [call, family, options] = row;
      const time = (count: number, threads: number, env?: NodeJS.ProcessEnv) =>
        solveApart([call, family, { ...options, threads }], count, env).seconds;
      const paired = time(10_000, 2);
      // With any such variable, the core leaves OpenMP for its own team.
      const onTeam = time(10_000, 2, { ...process.env, OMP_WAIT_POLICY: "passive" });
      const ratios = [time(1000, 1) / time(1000, 2), time(10_000, 1) / paired, onTeam / paired];
      printRow(...nameOf(row), ...ratios.map((ratio) => `${ratio.toFixed(2)}×`));
    }
  },
  million() {
    grow(["transport", "solid shapes"], [100_000, 1_000_000]);
    grow(["extrapolation", "solid shapes"], [100_000, 1_000_000]);
  },
};

const chosen = process.argv.slice(2);
if (chosen[0] === "one") {
  console.log(JSON.stringify(solveHere(...(JSON.parse(chosen[1]) as [Row, number]))));
} else {
  console.log(machine());
  void runParts(PARTS, ["growth", "threads"]);
}

// Gates toland's own small calls with \`compareSuite\`, on real runs: each is a process of its own.
// npm run bench:gate                 how often the gate fails unchanged code, and names a slowdown
// npm run bench:gate -- FOLDER       gates this checkout against the built one in FOLDER
import { execFileSync, spawnSync } from "node:child_process";
import { mkdirSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { resolve } from "node:path";
import { readBenchmarks } from "toland/io";
import { compareSuite, type SuiteInput } from "toland/sync";
import { cube, mixture, uneven } from "../examples/lib/shapes.js";
import { shiftsOverRuns } from "../src/solvers/compare/runs.js";
import { callsOf, type Library } from "./calls.js";
import { machine, printRow } from "./timing.js";

const [RUNS, RUNS_A_SIDE, LEVEL] = [80, 8, 0.05];
const ROUNDS = { warming: 20, timed: 50 };
const INPUTS = {
  "in the plane": (seed: number) => cube(16, 2, seed),
  "of uneven masses": (seed: number) => uneven(cube(12, 2, seed), seed),
  "in 8-D": (seed: number) => mixture(12, 8, seed),
  "on the line": (seed: number) => cube(200, 1, seed),
};

/**
 * One run of the whole suite, in Go's benchmark format. A shared machine has slow spells, so the calls
 * take turns, and each sees all of them.
 */
function timeSuite(folder: string): string {
  const library = createRequire(resolve(folder, "package.json"))("toland/sync") as Library;
  library.configure({ threads: 1 });
  const suite = Object.entries(INPUTS).flatMap(([kind, make]) =>
    Object.entries(callsOf(library)).map(([name, call]) => ({
      name: `Benchmark/${name} ${kind}`.replaceAll(" ", "_"),
      call,
      measures: [1, 2, 3].map(make),
    })),
  );
  const lines = Array.from({ length: ROUNDS.warming + ROUNDS.timed }, () =>
    suite.map(({ name, call, measures }) => {
      const start = process.hrtime.bigint();
      call(measures, {});
      return `${name} 1 ${process.hrtime.bigint() - start} ns/op\n`;
    }),
  );
  return lines.slice(ROUNDS.warming).flat().join("");
}

function recordRuns(folders: string[]): string[] {
  mkdirSync("out/gate", { recursive: true });
  return folders.map((folder, run) => {
    const args = [...process.execArgv, "--no-warnings", __filename, "--time", folder];
    writeFileSync(
      `out/gate/${run}.txt`,
      execFileSync(process.execPath, args, { maxBuffer: 2 ** 30 }),
    );
    return `out/gate/${run}.txt`;
  });
}

type Side = Record<string, Float64Array[]>;
const medianOf = (times: Float64Array) => times.toSorted()[times.length >> 1];

const suiteOf = (side: Side): SuiteInput =>
  Object.fromEntries(Object.entries(side).map(([name, runs]) => [name, { runs }]));

interface Gate {
  /** The benchmarks that it calls slower. */
  named(baseline: Side, candidate: Side): string[];
  /** Whether it lets the candidate through, with no word of doubt. */
  passes(baseline: Side, candidate: Side): boolean;
}

const GATES: Record<string, Gate> = {
  compareSuite: {
    named: (baseline, candidate) =>
      compareSuite(suiteOf(baseline), suiteOf(candidate)).benchmarks.flatMap(({ name, verdict }) =>
        verdict === "regressed" ? name : [],
      ),
    passes(baseline, candidate) {
      const { verdict, conclusive } = compareSuite(suiteOf(baseline), suiteOf(candidate), {
        threshold: 0.05,
      });
      return conclusive && verdict !== "regressed";
    },
  },
  "Mann–Whitney": {
    // The test rejects where its own interval leaves out 0.
    named: (baseline, candidate) =>
      Object.keys(baseline).filter((name) => {
        const medians = Float64Array.from([...baseline[name], ...candidate[name]], medianOf);
        return shiftsOverRuns([medians], baseline[name].length, LEVEL)[0].lower > 0;
      }),
    passes(baseline, candidate) {
      return this.named(baseline, candidate).length === 0;
    },
  },
};

/** Each stretch of consecutive runs is a trial, with the sides in turns. A slowdown multiplies one benchmark's times. */
async function measureRates(): Promise<void> {
  const all = Object.entries(
    await readBenchmarks(recordRuns(Array.from({ length: RUNS }, () => "."))),
  );
  console.log(`${machine()}; ${all.length} benchmarks, ${RUNS} runs`);
  printRow(
    "Runs a side",
    "Gate",
    "Unchanged suite fails",
    "10% slower is named",
    "20% slower is named",
    "Unchanged suite passes",
    "20% slower passes",
  );
  for (const count of [6, 10]) {
    const sideOf = (first: number, slow = "", factor = 1): Side =>
      Object.fromEntries(
        all.map(([name, { runs }]) => [
          name,
          Array.from({ length: count }, (_, r) =>
            (runs[first + 2 * r] as Float64Array).map((time) =>
              name === slow ? factor * time : time,
            ),
          ),
        ]),
      );
    const trials = Array.from({ length: RUNS - 2 * count + 1 }, (_, first) => first);
    const rate = (factor: number, holds: (sides: [Side, Side], slow: string) => boolean) => {
      const hits = trials.filter((first) => {
        const [slow] = all[first % all.length];
        return holds([sideOf(first), sideOf(first + 1, slow, factor)], slow);
      });
      return `${Math.round((100 * hits.length) / trials.length)}%`;
    };
    for (const [name, gate] of Object.entries(GATES)) {
      printRow(
        count,
        name,
        rate(1, (sides) => gate.named(...sides).length > 0),
        ...[1.1, 1.2].map((factor) =>
          rate(factor, (sides, slow) => gate.named(...sides).includes(slow)),
        ),
        ...[1, 1.2].map((factor) => rate(factor, (sides) => gate.passes(...sides))),
      );
    }
  }
}

function gateAgainst(folder: string): void {
  const files = recordRuns(
    Array.from({ length: 2 * RUNS_A_SIDE }, (_, run) => (run % 2 ? "." : folder)),
  );
  const [baseline, candidate] = [0, 1].map((side) => files.filter((_, run) => run % 2 === side));
  const args = [
    "--baseline",
    ...baseline,
    "--candidate",
    ...candidate,
    "--threshold",
    "5%",
    "--fail-on",
    "regressed",
  ];
  process.exitCode =
    spawnSync(process.execPath, ["dist/cli/main.js", "compare", ...args], { stdio: "inherit" })
      .status ?? 1;
}

const [first, second] = process.argv.slice(2);
if (first === "--time") process.stdout.write(timeSuite(second));
else if (first) gateAgainst(first);
else void measureRates();

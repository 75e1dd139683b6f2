// toland beside POT, OTT-JAX, GeomLoss and RegOT: the same inputs, threads and judge.
// npm run bench:peers [-- PART …], where a part is transport, blurred, wide, barycenter, exact or approximate.
import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { setTimeout as delay } from "node:timers/promises";
import { type Curve, plotCurves } from "toland/plot";
import { extrapolate, transport, wasserstein } from "toland/sync";
import { save } from "../../examples/lib/save.js";
import { FAMILIES, type Family } from "../families.js";
import { converged, fastest, machine, printRow as row, threeDigits } from "../timing.js";
import { BarycenterRace } from "./barycenters.js";
import { type Bar, chart } from "./chart.js";
import { Python } from "./python.js";

/** The keys of SOLVERS in solvers.py. */
const SOLVERS = [
  "POT plain",
  "OTT kernel, relaxed",
  "OTT kernel",
  "RegOT L-BFGS",
  "RegOT SSNS",
  "POT log",
  "OTT log, adaptive",
  "GeomLoss",
];
const TOLERANCE = 1e-6;
/** A looser tolerance is within the reach of float32. */
const solversFor = (tolerance: number) =>
  tolerance > TOLERANCE ? ["POT plain, float32", ...SOLVERS] : SOLVERS;
const WIDE_TOLERANCE = 1e-4;
const PLANE: Family[] = ["shapes", "mixtures", "uneven masses", "postal codes"];

const python = new Python();
const times = (value: number) => `${Number(value.toPrecision(2))}×`;

/** Times toland once Python's threads have stopped spinning. */
async function own<T>(work: () => T | Promise<T>) {
  await delay(300);
  return fastest(work, 7, 1500);
}

async function transportRow(
  family: Family,
  count: number,
  epsilon: number,
  tolerance = TOLERANCE,
): Promise<Bar> {
  const measures = FAMILIES[family](count).slice(0, 2);
  const request = { task: "transport", measures, epsilon, tolerance };
  const ours = await own(() =>
    converged(transport(measures[0], measures[1], { epsilon, tolerance })),
  );
  const [error] = (await python.demand({ ...request, answer: ours.result.potentials })).scores;
  if (error > tolerance)
    throw new Error(`the judge finds a marginal error of ${error} in toland's answer`);

  // A peer is stopped once it is far behind toland, or well behind a faster peer.
  const limit = Math.max(3000, 25 * ours.milliseconds);
  let best = { solver: "", milliseconds: limit };
  const cells: string[] = [];
  for (const solver of solversFor(tolerance)) {
    const allowed = Math.min(limit, 2 * best.milliseconds + 500);
    const answer = await python.ask({ ...request, solver }, allowed);
    const isAccurate = answer && answer.scores[0] <= tolerance;
    if (isAccurate && answer.milliseconds < best.milliseconds) best = { solver, ...answer };
    if (!answer) cells.push(`> ${threeDigits(allowed)}`);
    else
      cells.push(
        isAccurate
          ? String(threeDigits(answer.milliseconds))
          : `error ${answer.scores[0].toExponential(0)}`,
      );
  }
  const name = `${family}, ${count}, ε = ${epsilon}`;
  const speedUp = best.milliseconds / ours.milliseconds;
  row(
    name,
    ours.milliseconds,
    error.toExponential(1),
    ...cells,
    `${best.solver ? "" : "> "}${times(speedUp)}`,
  );
  return { name: `transport: ${name}`, speedUp, isLowerBound: !best.solver };
}

const PARTS: Record<string, () => AsyncGenerator<Bar>> = {
  async *transport() {
    row("input", "toland", "its error", ...SOLVERS, "against the fastest");
    for (const epsilon of [1e-3, 1e-4]) {
      for (const family of ["shapes", "uneven masses", "postal codes", "3-D mixtures"] as const)
        yield transportRow(family, 1000, epsilon);
    }
    yield transportRow("shapes", 10_000, 1e-3);
    yield transportRow("mixtures", 10_000, 1e-4);
    yield transportRow("3-D mixtures", 10_000, 1e-4);
  },

  async *wide() {
    row("input", "toland", "its error", ...solversFor(WIDE_TOLERANCE), "against the fastest");
    for (const family of [
      "10-D mixtures",
      "32-D mixtures",
      "48-D mixtures",
      "64-D mixtures",
    ] as const) {
      for (const epsilon of [0.01, 0.1]) yield transportRow(family, 3000, epsilon, WIDE_TOLERANCE);
    }
  },

  async *blurred() {
    row("input", "toland", "its error", ...SOLVERS, "against the fastest");
    for (const epsilon of [0.01, 0.05]) {
      for (const family of ["shapes", "postal codes"] as const)
        yield transportRow(family, 2000, epsilon);
    }
  },

  async *barycenter() {
    row(
      "input",
      "weights",
      "toland",
      "POT, within 1%",
      "its iterations",
      "speed",
      "POT's best above toland's",
    );
    const curves: Curve[] = [];
    for (const [label, weights] of [
      ["⅓, ⅓, ⅓", [1 / 3, 1 / 3, 1 / 3]],
      ["1, 1, −1", [1, 1, -1]],
    ] as const) {
      for (const family of PLANE) {
        const race = new BarycenterRace(python, FAMILIES[family](1000), [...weights]);
        const [ours, theirs] = [await race.own(), await race.peer()];
        const excesses = theirs.map(
          ({ objective }) => (100 * (objective - ours.objective)) / ours.scale,
        );
        const first = excesses.findIndex((excess) => excess <= 1);
        const { milliseconds } = theirs[first < 0 ? theirs.length - 1 : first];
        const speedUp = milliseconds / ours.milliseconds;
        const cells =
          first < 0
            ? ["not reached", `stopped at ${theirs.length}`, `> ${times(speedUp)}`]
            : [milliseconds, first + 1, times(speedUp)];
        row(family, label, ours.milliseconds, ...cells, `${Math.min(...excesses).toFixed(2)}%`);
        if (family === "shapes") curves.push(...(await race.curves(label, theirs)));
        yield { name: `barycenter: ${family}, (${label})`, speedUp, isLowerBound: first < 0 };
      }
    }
    const labels = { xLabel: "milliseconds", yLabel: "% above the lowest objective, plus 0.1" };
    save("objective-against-time", plotCurves(curves, { ...labels, logX: true, logY: true }));
  },

  async *approximate() {
    row("input", "wasserstein", "BSP-OT", "speed", "BSP-OT's cost above the least");
    for (const family of ["solid shapes", "mixtures"] as const) {
      const [a, b] = FAMILIES[family](50_000);
      const ours = await own(() => converged(wasserstein(a, b)));
      const { milliseconds, scores } = await python.demand({ task: "bsp", measures: [a, b] });
      const speedUp = milliseconds / ours.milliseconds;
      const excess = 100 * (scores[0] / ours.result.distance ** 2 - 1);
      row(
        `${family}, 50000`,
        ours.milliseconds,
        milliseconds,
        times(speedUp),
        `${excess.toFixed(1)}%`,
      );
      yield { name: `exact against approximate: ${family}, 50000`, speedUp };
    }
  },

  async *exact() {
    row(
      "input",
      "wasserstein",
      "emd2",
      "speed",
      "relative difference",
      "exact extrapolation, in emd2s",
    );
    for (const count of [1000, 5000]) {
      for (const family of PLANE) {
        const [a, b] = FAMILIES[family](count);
        const ours = await own(() => wasserstein(a, b));
        const { milliseconds, scores } = await python.demand({ task: "exact", measures: [a, b] });
        const moved =
          count > 1000
            ? undefined
            : await own(() => converged(extrapolate(a, b, 2, { epsilon: 0 })));
        const speedUp = milliseconds / ours.milliseconds;
        const difference = Math.abs(ours.result.distance ** 2 / scores[0] - 1).toExponential(0);
        row(
          `${family}, ${count}`,
          ours.milliseconds,
          milliseconds,
          times(speedUp),
          difference,
          moved ? moved.milliseconds / milliseconds : "",
        );
        yield { name: `exact transport: ${family}, ${count}`, speedUp };
      }
    }
  },
};

/** Each part keeps its bars in a file, so that one part can be run again alone. */
async function main(chosen: string[]): Promise<void> {
  const unknown = chosen.find((name) => !(name in PARTS));
  if (unknown) throw new Error(`${unknown} is not one of ${Object.keys(PARTS).join(", ")}`);
  console.log(`${machine()}. Times are in milliseconds.`);
  mkdirSync("out", { recursive: true });
  const bars: Bar[] = [];
  for (const [name, part] of Object.entries(PARTS)) {
    const path = `out/peers-${name}.json`;
    if (chosen.length === 0 || chosen.includes(name)) {
      console.log(`\n${name}`);
      const measured: Bar[] = [];
      for await (const bar of part()) measured.push(bar);
      writeFileSync(path, JSON.stringify(measured));
    }
    if (existsSync(path)) bars.push(...(JSON.parse(readFileSync(path, "utf8")) as Bar[]));
  }
  python.close();
  save("peers", chart(bars));
}

void main(process.argv.slice(2));

// Small and repeated calls beside POT, NumPy and pandas, each on one core.
// npm run bench:small [-- PART …], where a part is one of PARTS below.
import { execFileSync } from "node:child_process";
import { mkdirSync, writeFileSync } from "node:fs";
import {
  barycenter,
  compare,
  configure,
  distanceMatrix,
  type Measure,
  type Options,
  prepare,
  regress,
  slicedWasserstein,
  toGaussian,
  wasserstein,
} from "toland/sync";
import { cube, mixture, moved, uneven, uniforms } from "../../examples/lib/shapes.js";
import { smallTriples } from "../families.js";
import { converged, fastest, machine, printRow, runParts, threeDigits } from "../timing.js";
import { Python } from "./python.js";

configure({ threads: 1 });
const python = new Python();
const upTo = (count: number) => Array.from({ length: count }, (_, i) => i);
const best = <T>(work: () => T) => fastest(work, 40, 1500);

function row(work: string, own: number, peer: string, other: number, note = ""): void {
  printRow(work, own, peer, other, `${Number((other / own).toPrecision(2))}×`, note);
}

function expectAgreement(own: ArrayLike<number>, others: number[]): void {
  const odd = others.findIndex((other, p) => !(Math.abs(own[p] / other - 1) < 1e-9));
  if (odd >= 0) throw new Error(`toland gives ${own[odd]}, and the peer ${others[odd]}`);
}

async function exactRow(work: string, groups: Measure[][], isPrepared = false): Promise<void> {
  const peer = await python.demand({ task: "distances", groups });
  const pairs = groups.map(([a, b]) => [isPrepared ? prepare(a) : a, b]);
  const own = await best(() => pairs.map(([a, b]) => converged(wasserstein(a, b)).distance));
  expectAgreement(own.result, peer.scores);
  row(work, own.milliseconds / groups.length, "`emd2`", peer.milliseconds / groups.length);
}

/** The milliseconds and the exact objective of each group's barycenter. */
async function ownBarycenters(groups: Measure[][], options?: Options) {
  const { milliseconds, result } = await best(() =>
    groups.map((group) => converged(barycenter(group, [1, 1, 1], options)).measure),
  );
  return {
    milliseconds,
    scores: (await python.demand({ task: "barycenters", groups, answers: result })).scores,
  };
}

const excessOf = (scores: number[], least: number[]) =>
  `${((100 * scores.reduce((sum, score, g) => sum + score / least[g] - 1, 0)) / scores.length).toFixed(2)}%`;

const PARTS = {
  async exact() {
    const pairs = (n: number, m: number, dim: number) =>
      upTo(20).map((p) =>
        [n, m].map((count, side) => uneven(mixture(count, dim, 2 * p + side), 2 * p + side)),
      );
    for (const count of [50, 100, 200])
      await exactRow(`\`wasserstein\`, ${count} points of uneven masses`, pairs(count, count, 2));
    await exactRow("The same, 30 against 40 points in 300-D", pairs(30, 40, 300));
  },

  async gaussians() {
    for (const dim of [2, 16, 64, 256]) {
      const all = [1, 2, 3].map((seed) => toGaussian(moved(mixture(4 * dim, dim, seed), 10)));
      const distance = await python.demand({ task: "gaussians", gaussians: all.slice(0, 2) });
      const pair = await fastest(() => wasserstein(all[0], all[1]).distance, 2000, 500);
      expectAgreement([pair.result], distance.scores);
      row(
        `\`wasserstein\`, Gaussians in ${dim}-D`,
        pair.milliseconds,
        "POT's",
        distance.milliseconds,
      );
      const peer = await python.demand({ task: "gaussians", gaussians: all });
      const own = await fastest(() => converged(barycenter(all, [1, 1, 1])).gaussian, 500, 1500);
      const gap = peer.scores.reduce(
        (most, x, at) => Math.max(most, Math.abs(x - (own.result?.covariance[at] ?? NaN))),
        0,
      );
      row(
        "`barycenter` of three",
        own.milliseconds,
        "POT's",
        peer.milliseconds,
        `they agree to ${gap.toExponential(0)}`,
      );
    }
  },

  async embeddings() {
    const { points, masses, dim } = mixture(5500, 384, 1);
    const part = (first: number, count: number) => ({
      points: points.slice(first * dim, (first + count) * dim),
      dim,
      masses: masses.slice(0, count).fill(1 / count),
    });
    const reference = part(0, 5000);
    for (const count of [50, 500])
      await exactRow(
        `5,000 prepared embeddings in 384-D against ${count}`,
        [[reference, part(5000, count)]],
        true,
      );
    const peer = await python.demand({ task: "distances", groups: [[reference, part(5000, 100)]] });
    const [prepared, batch] = [
      prepare({ points: reference.points, dim }),
      { points: part(5000, 100).points, dim },
    ];
    row(
      "`compare`, those against 100",
      (await best(() => compare(prepared, batch))).milliseconds,
      "`emd2`",
      peer.milliseconds,
    );
  },

  async sliced() {
    for (const [count, dim] of [
      [1000, 3],
      [5000, 64],
    ]) {
      const pair = [1, 2].map((seed) => mixture(count, dim, seed));
      const peer = await python.demand({ task: "sliced", groups: [pair], count: 200 });
      const own = await best(() => slicedWasserstein(pair[0], pair[1], { projections: 200 }));
      row(
        `\`slicedWasserstein\`, ${count} points in ${dim}-D, 200 directions`,
        own.milliseconds,
        "POT's",
        peer.milliseconds,
      );
    }
  },

  async matrices() {
    const equal = upTo(60).map((seed) => cube(100, 2, seed));
    for (const [masses, clouds] of Object.entries({ equal, uneven: equal.map(uneven) })) {
      const peer = await python.demand({ task: "matrix", clouds });
      const own = await best(() => converged(distanceMatrix(clouds)).distances);
      expectAgreement(
        own.result.filter((_, cell) => cell % clouds.length > cell / clouds.length),
        peer.scores,
      );
      row(
        `\`distanceMatrix\`, 60 clouds of 100 points, ${masses} masses`,
        own.milliseconds,
        "A loop over `emd2`",
        peer.milliseconds,
      );
    }
  },

  async barycenters() {
    const equal = smallTriples(50);
    const unequal = equal.map((group, g) => group.map((one, k) => uneven(one, 3 * g + k)));
    const cases: [string, Measure[][]][] = [
      ["`barycenter` of three 50-point clouds, equal masses", equal],
      ["`barycenter` of three 50-point clouds, uneven masses", unequal],
    ];
    for (const [work, groups] of cases) {
      const peer = await python.demand({ task: "barycenters", groups, method: "free support" });
      const own = await ownBarycenters(groups);
      const note = `objective ${excessOf(own.scores, peer.scores)} against POT's`;
      row(work, own.milliseconds / 50, "POT's", peer.milliseconds / 50, note);
    }
  },

  async curves() {
    const random = uniforms(1);
    const probabilities = Float64Array.from(upTo(201), (i) => i / 200);
    const [covariates, queries] = [upTo(500).map((i) => i / 50), upTo(500).map((i) => i / 20 - 5)];
    const measures = covariates.map((x) => {
      let quantile = x;
      return {
        probabilities,
        quantiles: probabilities.map(() => (quantile += random() * (1 + x / 5))),
      };
    });
    const peer = await python.demand({
      task: "regression",
      covariates,
      queries,
      curves: measures.map(({ quantiles }) => quantiles),
    });
    const work = () => regress(covariates, measures, queries, { details: false });
    const [first, warm] = [await fastest(work, 1), await best(work)];
    row(
      "`regress`, 500 curves of 201 knots, 500 queries",
      warm.milliseconds,
      "NumPy and SciPy",
      peer.milliseconds,
      `the first call takes ${threeDigits(first.milliseconds)}`,
    );
  },

  async csv() {
    const path = "out/million.csv";
    const { points } = mixture(1e6, 3, 1);
    mkdirSync("out", { recursive: true });
    writeFileSync(
      path,
      `x,y,z\n${upTo(1e6)
        .map((i) => [0, 1, 2].map((k) => points[3 * i + k].toFixed(6)).join())
        .join("\n")}\n`,
    );
    const script = `const { readMeasure } = require("toland/io"), start = performance.now();
      readMeasure("${path}").then(() => console.log(JSON.stringify([performance.now() - start, process.resourceUsage().maxRSS >> 10])))`;
    // Through a shell, since a forked child would inherit this process's peak memory.
    const inProcess = () =>
      JSON.parse(
        String(execFileSync("sh", ["-c", '"$0" -e "$1"; exit', process.execPath, script])),
      ) as number[];
    const [[milliseconds, megabytes]] = upTo(3)
      .map(inProcess)
      .sort(([p], [q]) => p - q);
    row(
      "A million rows of three numbers in CSV",
      milliseconds,
      "pandas",
      (await python.demand({ task: "csv", path })).milliseconds,
      `in a new process, which peaks at ${megabytes} MB`,
    );
  },

  async minima() {
    printRow(
      "Masses",
      "Linear program",
      "Default",
      '`particles: "free"`',
      "POT's usual method",
      "POT's `true_fixed_point`",
    );
    for (const [masses, times] of Object.entries({ Equal: 0, Uneven: 1, "Log-normal": 2 })) {
      const withMasses = (one: Measure, seed: number) => {
        const raised = uneven(one, seed).masses.map((mass) => mass ** times);
        const total = raised.reduce((sum, mass) => sum + mass);
        return { ...one, masses: raised.map((mass) => mass / total) };
      };
      const groups = upTo(12).map((g) =>
        [0, 1, 2].map((k) => withMasses(cube(24, 2, 3 * g + k), 100 + 3 * g + k)),
      );
      const peer = (method: string) => python.demand({ task: "barycenters", groups, method });
      const least = await peer("linear program");
      const all = [
        least,
        await ownBarycenters(groups),
        await ownBarycenters(groups, { particles: "free" }),
        await peer("free support"),
        await peer("true fixed point"),
      ];
      printRow(
        masses,
        ...all.map(
          ({ milliseconds, scores }) =>
            `${excessOf(scores, least.scores)}, ${threeDigits(milliseconds / groups.length)} ms`,
        ),
      );
    }
  },
};

console.log(`${machine()}. Times are in milliseconds.`);
void runParts(PARTS).finally(() => python.close());

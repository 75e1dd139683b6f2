// Histograms, distance matrices and images, beside NumPy, SciPy and POT.   npm run bench:jobs
import { barycenter, distanceMatrix, regress, toGrid, transport } from "toland/sync";
import { cube, equalMasses, uneven, uniforms } from "../../examples/lib/shapes.js";
import { converged, fastest, machine, threeDigits } from "../timing.js";
import { Python } from "./python.js";

const SIDE = 256;
/** A blur of eleven pixels, which debiasing partly undoes. At 0.001 POT takes over a minute. */
const POT_REG = 0.004;
/** A blur of five pixels. */
const WIDE_EPSILON = 25;

const python = new Python();
const upTo = (count: number) => Array.from({ length: count }, (_, i) => i);

function row(work: string, own: number, peer: string, other: number, note = ""): void {
  const cells = [
    work,
    threeDigits(own),
    peer,
    threeDigits(other),
    `${(other / own).toPrecision(2)}×`,
    note,
  ];
  console.log(`| ${cells.join(" | ")} |`);
}

async function curves(): Promise<void> {
  const random = uniforms(1);
  const probabilities = Float64Array.from(upTo(201), (i) => i / 200);
  const covariates = upTo(500).map((i) => i / 50);
  const queries = upTo(500).map((i) => i / 20 - 5);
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
  const [first, warm] = [await fastest(work, 1), await fastest(work, 40)];
  const note = `the first call takes ${threeDigits(first.milliseconds)}`;
  row(
    "`regress`, 500 curves of 201 knots, 500 queries",
    warm.milliseconds,
    "NumPy and SciPy",
    peer.milliseconds,
    note,
  );
}

async function matrices(): Promise<void> {
  const equal = upTo(200).map((seed) => cube(100, 2, seed));
  for (const [masses, clouds] of Object.entries({ equal, uneven: equal.map(uneven) })) {
    const peer = await python.demand({ task: "matrix", clouds });
    const { milliseconds, result } = await fastest(
      () => converged(distanceMatrix(clouds, { threads: 1 })),
      3,
      8000,
    );
    const upper = result.distances.filter((_, cell) => cell % clouds.length > cell / clouds.length);
    const worst = upper.reduce(
      (most, distance, p) => Math.max(most, Math.abs(distance / peer.scores[p] - 1)),
      0,
    );
    const work = `\`distanceMatrix\`, 200 clouds of 100 points, ${masses} masses, one thread`;
    row(
      work,
      milliseconds,
      "A loop over `emd2`",
      peer.milliseconds,
      `they differ by ${worst.toPrecision(1)}`,
    );
  }
}

/** Σ |difference between neighbours along a row|: higher for a sharper image. */
function variation(image: ArrayLike<number>): string {
  const steps = upTo(image.length).map((p) =>
    p % SIDE > 0 ? Math.abs(image[p] - image[p - 1]) : 0,
  );
  return steps.reduce((sum, step) => sum + step).toPrecision(2);
}

async function images(): Promise<void> {
  const { scores } = await python.demand({ task: "photographs" });
  const [a, b] = [0, 1].map((k) => ({
    grid: scores.slice(k * SIDE ** 2, (k + 1) * SIDE ** 2),
    shape: [SIDE, SIDE],
  }));
  const pixels = equalMasses(
    Float64Array.from(upTo(SIDE ** 2).flatMap((p) => [Math.floor(p / SIDE), p % SIDE])),
    2,
  );
  const [x, y] = [a, b].map(({ grid }) => ({ ...pixels, masses: grid }));
  const best = <T>(work: () => T) => fastest(work, 3, 15_000);
  const own = await best(() => converged(transport(a, b)));
  for (const [note, epsilon] of Object.entries({
    "each at its default ε": undefined,
    "at the same ε": own.result.epsilon,
  })) {
    const asPoints = await best(() => converged(transport(x, y, { epsilon })));
    row(
      "`transport`, two photographs as grids",
      own.milliseconds,
      "The same as points",
      asPoints.milliseconds,
      note,
    );
  }
  const wide = { epsilon: WIDE_EPSILON };
  const [separable, plain] = [
    await best(() => converged(transport(a, b, wide))),
    await best(() => converged(transport(x, y, wide))),
  ];
  row(
    "`transport`, two photographs as grids",
    separable.milliseconds,
    "The same as points",
    plain.milliseconds,
    `at ε = ${WIDE_EPSILON}`,
  );
  const peer = await python.demand({ task: "convolutional", reg: POT_REG });
  const mean = await best(() => toGrid(converged(barycenter([a, b], [1, 1])).measure, a));
  const note = `variation ${variation(mean.result.grid)} against ${variation(peer.scores)}`;
  row(
    "Their `barycenter`, then `toGrid`",
    mean.milliseconds,
    "POT's debiased convolutional",
    peer.milliseconds,
    note,
  );
}

async function main(): Promise<void> {
  console.log(`${machine()}. Times are in milliseconds.`);
  for (const part of [curves, matrices, images]) await part();
  python.close();
}

void main();

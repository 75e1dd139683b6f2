// Images as grids, beside the same as points and beside POT.   npm run bench:images
import { barycenter, toGrid, transport } from "toland/sync";
import { equalMasses } from "../../examples/lib/shapes.js";
import { converged, fastest, machine, printRow } from "../timing.js";
import { Python } from "./python.js";

const SIDE = 256;
/** A blur of eleven pixels, which debiasing partly undoes. At 0.001 POT takes over a minute. */
const POT_REG = 0.004;
/** A blur of five pixels. */
const WIDE_EPSILON = 25;

const python = new Python();
const upTo = (count: number) => Array.from({ length: count }, (_, i) => i);

function row(work: string, own: number, peer: string, other: number, note = ""): void {
  printRow(work, own, peer, other, `${(other / own).toPrecision(2)}×`, note);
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

console.log(`${machine()}. Times are in milliseconds.`);
void images().finally(() => python.close());

// Small calls beside code written by hand, and threads on a busy machine.
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import * as promised from "toland";
import { compare, info, prepare, transport, wasserstein } from "toland/sync";
import { cube, mixture } from "../examples/lib/shapes.js";
import { betweenHistograms, betweenSorted } from "./by-hand.js";
import { FAMILIES } from "./families.js";
import { type Metric, race, threeDigits } from "./timing.js";

const INPUTS = 16;
type Distance = number | { distance: number };

/** Each timing makes so many calls, going round the inputs. */
async function beside(
  name: string,
  calls: number,
  byHand: (k: number) => number,
  own: (k: number) => Distance | Promise<Distance>,
): Promise<Metric> {
  const answer = await own(0);
  if (Math.abs((typeof answer === "number" ? answer : answer.distance) / byHand(0) - 1) > 1e-9)
    throw new Error(`${name}: the answers differ`);
  const looped = (call: typeof own) => async () => {
    for (let k = 0; k < calls; k++) {
      const result = call(k % INPUTS);
      if (result instanceof Promise) await result;
    }
  };
  const [unit, time] = await race([looped(byHand), looped(own)], 12);
  return {
    name,
    unit: "ratio",
    value: time / unit,
    extra: `${threeDigits((1000 * time) / calls)} µs`,
  };
}

async function* onTheLine(): AsyncGenerator<Metric> {
  const histograms = Array.from({ length: INPUTS + 1 }, (_, seed) => ({
    edges: Array.from({ length: 21 }, (_, k) => k * k),
    counts: Array.from(cube(20, 1, seed).points, (x) => Math.ceil(500 * x)),
  }));
  const pair = (k: number) => betweenHistograms(histograms[k], histograms[k + 1]);
  yield beside("two 20-bin histograms ÷ by hand", 20_000, pair, (k) =>
    wasserstein(histograms[k], histograms[k + 1]),
  );
  yield beside("the same by promise ÷ by hand", 20_000, pair, (k) =>
    promised.wasserstein(histograms[k], histograms[k + 1]),
  );

  const reference = mixture(5000, 1, 1).points;
  const batches = histograms.map((_, seed) => mixture(500, 1, seed + 2).points);
  const [sorted, prepared] = [reference.toSorted(), prepare(reference)];
  yield beside(
    "5,000 samples against 500 ÷ sorting by hand",
    100,
    (k) => betweenSorted(reference.toSorted(), batches[k].toSorted()),
    (k) => wasserstein(reference, batches[k]),
  );
  yield beside(
    "the 5,000 prepared ÷ presorted by hand",
    1000,
    (k) => betweenSorted(sorted, batches[k].toSorted()),
    (k) => wasserstein(prepared, batches[k]),
  );
}

async function* verdicts(): AsyncGenerator<Metric> {
  const [a, b] = [1, 2].map((seed) => cube(10_000, 1, seed).points);
  const [few, many] = [1e3, 1e12].map((total) =>
    [1, 2].map((seed) => ({
      edges: Array.from({ length: 21 }, (_, k) => k),
      counts: cube(20, 1, seed).points.map((x) => Math.ceil(x * total)),
    })),
  );
  const [sort, samples, ofFew, ofMany] = await race(
    [
      () => [a.toSorted(), b.toSorted()],
      () => compare(a, b),
      () => compare(few[0], few[1]),
      () => compare(many[0], many[1]),
    ],
    20,
  );
  yield {
    name: "compare, two samples of 10,000 ÷ sorting them",
    unit: "ratio",
    value: samples / sort,
    extra: `${threeDigits(samples)} ms`,
  };
  yield {
    name: "compare, counts of 10¹² ÷ counts of 10³",
    unit: "ratio",
    value: ofMany / ofFew,
    extra: `${threeDigits(ofMany)} ms`,
  };
}

async function firstAnswer(): Promise<Metric> {
  const run = (script: string) => () => execFileSync(process.execPath, ["-e", script]);
  const [empty, answering] = await race(
    [run("0"), run('require("toland").wasserstein([0], [1])')],
    15,
  );
  return {
    name: "a process with one answer ÷ an empty one",
    unit: "ratio",
    value: answering / empty,
    extra: `${threeDigits(answering)} ms`,
  };
}

/** Other processes keep all cores but one busy. The whole time counts, and not the best call. */
async function onBusyMachine(): Promise<Metric> {
  const [a, b] = FAMILIES.shapes(1000);
  const { threads } = info();
  const spinners = Array.from({ length: threads - 1 }, () =>
    spawn(process.execPath, ["-e", "console.log(); for (;;);"]),
  );
  await Promise.all(spinners.map(({ stdout }) => once(stdout, "data")));
  const totals = [0, 0];
  for (let round = 0; round < 16; round++) {
    const start = performance.now();
    for (let call = 0; call < 15; call++)
      transport(a, b, { threads: round % 2 === 0 ? 1 : threads });
    totals[round % 2] += performance.now() - start;
  }
  for (const spinner of spinners) spinner.kill();
  return {
    name: "busy machine, 1,000 points: all threads ÷ one",
    unit: "ratio",
    value: totals[1] / totals[0],
  };
}

export async function* smallCalls(): AsyncGenerator<Metric> {
  yield* onTheLine();
  yield* verdicts();
  yield firstAnswer();
  yield onBusyMachine();
}

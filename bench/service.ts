// What the promise API costs a process that has other work to do.
import { stat } from "node:fs/promises";
import { monitorEventLoopDelay } from "node:perf_hooks";
import { setTimeout as delay } from "node:timers/promises";
import * as toland from "toland";
import * as blocking from "toland/sync";
import { FAMILIES, smallTriples } from "./families.js";
import { type Metric, race, threeDigits } from "./timing.js";

async function* throughput(): AsyncGenerator<Metric> {
  const triples = smallTriples(400);
  const { threads } = toland.info();
  const [alone, pooled] = await race(
    [
      () => triples.map((measures) => blocking.barycenter(measures, [1, 1, 1], { threads: 1 })),
      () => Promise.all(triples.map((measures) => toland.barycenter(measures, [1, 1, 1]))),
    ],
    4,
  );
  const share = alone / pooled / threads;
  const extra = `${threeDigits(share)} × cores × the blocking rate, ${Math.round(4e5 / pooled)} jobs a second; target 0.8`;
  yield { name: "50-point barycenters: pool ÷ ideal", unit: "ratio", value: 1 / share, extra };
}

async function* responsiveness(): AsyncGenerator<Metric> {
  const measures = FAMILIES.shapes(2000);
  const loop = monitorEventLoopDelay({ resolution: 1 });
  const stop = new AbortController();
  const jobs = Array.from({ length: 50 * toland.info().threads }, () =>
    toland.barycenter(measures, [1, 1, -1], { signal: stop.signal }),
  );
  const settled = Promise.allSettled(jobs);
  const reads: number[] = [];
  loop.enable();
  while (reads.length < 400) {
    await delay(5);
    const start = performance.now();
    await stat(__filename);
    reads.push(performance.now() - start);
  }
  loop.disable();
  stop.abort();
  await settled;
  yield {
    name: "every core busy: p99 delay of the event loop",
    unit: "ms",
    value: loop.percentile(99) / 1e6,
    extra: "target 10",
  };
  yield {
    name: "every core busy: p99 of fs.stat",
    unit: "ms",
    value: reads.sort((a, b) => a - b)[395],
  };
}

/** From the abort to the last use of the CPU, seen in slices of 10 ms. The worst of several moments. */
async function* stopping(): AsyncGenerator<Metric> {
  const [a, b] = FAMILIES["solid shapes"](500_000);
  let worst = 0;
  for (const wait of [100, 500, 1500, 3000]) {
    const stop = new AbortController();
    const settled = Promise.allSettled([toland.extrapolate(a, b, 2, { signal: stop.signal })]);
    await delay(wait);
    stop.abort();
    await settled;
    const start = performance.now();
    for (let busy = true; busy;) {
      const before = process.cpuUsage();
      worst = Math.max(worst, performance.now() - start);
      await delay(10);
      const { user, system } = process.cpuUsage(before);
      busy = user + system > 3000;
    }
  }
  yield {
    name: "abort at 500,000 points: until the CPU is idle",
    unit: "ms",
    value: worst,
    extra: "target 100",
  };
}

export async function* service(): AsyncGenerator<Metric> {
  yield* throughput();
  yield* responsiveness();
  yield* stopping();
}

// Reads the sides of `compare`: measures that count observations, or lists of runs.
import { invalid } from "../../errors.js";
import { curveOfBins, type Distribution } from "../../measure/curve.js";
import { rejoined } from "../../measure/geometric-bins.js";
import { readAll, type Reader } from "../../measure/input/reader.js";
import { pace } from "../../numeric/pace.js";
import { sum } from "../../numeric/vectors.js";
import { isRecord, readRecord } from "../../validate/checks.js";

export type Side = Distribution | { runs: Distribution[] };

/** Prometheus extrapolates its counts. Such fractions pass in a histogram that holds this many. */
const FEWEST_FRACTIONAL = 10;
const MOST_OBSERVATIONS = 2 ** 52;

export function runsOf(side: Side): Distribution[] {
  return "runs" in side ? side.runs : [side];
}

/** Only a histogram's own edges say where its observations lie. */
export function asObserved(run: Distribution): Distribution {
  const bins = run.bins && rejoined(run.bins);
  return bins && bins !== run.bins
    ? { ...run, bins, curve: curveOfBins(bins.edges, bins.counts) }
    : run;
}

export function readSides(reader: Reader, inputs: unknown[]): [Side, Side] {
  const places = ["baseline", "candidate"];
  const hasRuns = places.map((_, s) => isRecord(inputs[s]) && "runs" in inputs[s]);
  const outlines = places.map((place, s) =>
    hasRuns[s]
      ? reader.admitAll(readRecord(inputs[s], place, ["runs"]).runs, `${place}.runs`)
      : [reader.admit(inputs[s], place)],
  );
  const [baseline, candidate] = outlines.map(readAll).map((read, s): Side => {
    const runs = read.map(asObserved);
    if (hasRuns.includes(true)) return { runs };
    const count = observationsIn(runs[0], places[s]);
    // Off the line, each observation becomes a point of its own.
    if (runs[0].dim > 1) reader.grow(places[s], count);
    return runs[0];
  });
  return [baseline, candidate];
}

export function observationsIn({ bins, curve, masses }: Distribution, place: string): number {
  const why = "chance can only be judged from the number of observations";
  if (curve && !bins)
    throw invalid(
      `${place} has quantiles but no count, and ${why}; give samples, a histogram of counts, or several { runs }`,
    );
  const counts = bins?.counts ?? masses;
  const [name, total] = [`${place}.${bins ? "counts" : "masses"}`, sum(counts)];
  if (!(total <= MOST_OBSERVATIONS))
    throw invalid(`${name} add up to ${total}, more observations than float64 can count`);
  pace(counts.length);
  const fraction = counts.findIndex(
    (count) => Math.abs(count - Math.round(count)) > 1e-9 * count + 1e-12,
  );
  const arePercentages = Math.abs(total - 100) < 1e-6;
  if (fraction < 0 || (bins && total >= FEWEST_FRACTIONAL && !arePercentages))
    return Math.round(total);
  throw invalid(
    `${name} must count observations, but they look like shares: ${name}[${fraction}] is ${counts[fraction]}, and they add up ` +
      `to ${Number(total.toPrecision(6))}. Multiply shares by the count, since ${why}`,
  );
}

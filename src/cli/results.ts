// A solver's result, in the form that its inputs had.
import { toGrid } from "../convert/grid.js";
import { toHistogram } from "../convert/line.js";
import type { BandedHistogram } from "../io/table/histograms.js";
import type { Convergence, ForecastResult, Grid, Measure, QuantileCurve } from "../types.js";
import { type Inputs, isBanded, isImage } from "./inputs.js";

export type Solved = Convergence & {
  measure: Measure;
  curve?: QuantileCurve;
  label: string;
  objective?: number;
  distance?: number;
  errorBound?: number;
  weights?: Float64Array;
  bandwidth?: number;
  bandwidths?: number[];
} & Partial<Pick<ForecastResult, "model" | "backtest" | "radius" | "bands">>;

export interface Bands {
  edges: number[];
  /** Shares, which sum to 1. */
  counts: number[];
  bands: string[];
}

export type Result = Solved & { histogram?: Bands; image?: () => Grid };

/** Open bands take all that lies beyond them. Other mass outside gets a band of its own. */
function inBands({ curve, measure }: Solved, { edges, bands, open }: BandedHistogram): Bands {
  const { counts, below, above } = toHistogram(curve ?? measure, edges);
  const named = (low: number, high: number) => `[${low},${high})`;
  const result = {
    edges: [...edges],
    counts: [...counts],
    bands: bands.map((band, b) => band || named(edges[b], edges[b + 1])),
  };
  const reached = curve?.quantiles ?? measure.points.toSorted();
  if (open.upper) result.counts[counts.length - 1] += above;
  else if (above > 0) {
    const end = reached[reached.length - 1];
    result.bands.push(named(edges[edges.length - 1], end));
    result.edges.push(end);
    result.counts.push(above);
  }
  if (open.lower) result.counts[0] += below;
  else if (below > 0) {
    result.bands.unshift(named(reached[0], edges[0]));
    result.edges.unshift(reached[0]);
    result.counts.unshift(below);
  }
  return result;
}

/** Bands and pixels are those of the last input. */
export function resultOf(solved: Solved, { measures, restore }: Inputs): Result {
  const last = measures[measures.length - 1];
  const measure = restore(solved.measure);
  if (isBanded(last)) return { ...solved, histogram: inBands(solved, last) };
  if (!isImage(last)) return { ...solved, measure };
  const { shape, origin, spacing } = last;
  return { ...solved, measure, image: () => toGrid(measure, { shape, origin, spacing }) };
}

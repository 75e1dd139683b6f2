// Exponential histograms are even on a logarithmic scale within each bucket, and our bins on a linear
// one. So a wide bucket is cut into narrow bins. Their edges are no observations, so `compare` joins
// them again.
import type { Counts } from "../types.js";

/**
 * With 12 bins to a doubling, a quantile is within 0.05% of the logarithmic one. It is no power of 2,
 * which tells these edges from a histogram's own.
 */
const BINS_PER_DOUBLING = 12;
/** In bins. A bucket of Prometheus's usual schema 3 is this wide, and within 0.1% as it is. */
const WIDEST_UNCUT = 1.5;
const ROUNDING = 1e-7;

export type Bucket = [low: number, high: number, count: number];

/** Where an edge lies, in bins. It rises with the edge, on either side of 0. */
const placeOf = (edge: number) => Math.sign(edge) * BINS_PER_DOUBLING * Math.log2(Math.abs(edge));

export function cutGeometrically(bucket: Bucket): Bucket[] {
  const [low, high, count] = bucket;
  const [from, to, sign] = [placeOf(low), placeOf(high), Math.sign(low)];
  if (sign !== Math.sign(high) || !(to - from > WIDEST_UNCUT + ROUNDING)) return [bucket];
  const places = [from];
  for (let place = Math.ceil(from + ROUNDING); place < to - ROUNDING; place++) places.push(place);
  const edges = [
    low,
    ...places.slice(1).map((place) => sign * 2 ** ((sign * place) / BINS_PER_DOUBLING)),
    high,
  ];
  return places.map((place, b) => [
    edges[b],
    edges[b + 1],
    (count * ((places[b + 1] ?? to) - place)) / (to - from),
  ]);
}

/** The histogram without the edges that `cutGeometrically` has made. */
export function rejoined(bins: Counts): Counts {
  const { edges, counts } = bins;
  const isMade = (e: number) => {
    const place = placeOf(edges[e]);
    if (!(Math.abs(place - Math.round(place)) < ROUNDING)) return false;
    const [before, after] = [place - placeOf(edges[e - 1]), placeOf(edges[e + 1]) - place];
    const widest = Math.max(before, after);
    // Every third place is also an edge of the finer schemas.
    const fits =
      Math.round(place) % 3 === 0 ? Math.abs(widest - 1) < ROUNDING : widest < 1 + ROUNDING;
    return fits && Math.abs((counts[e - 1] * after) / (counts[e] * before) - 1) < ROUNDING;
  };
  const [kept, totals] = [[edges[0]], [counts[0]]];
  for (let e = 1; e < counts.length; e++) {
    if (isMade(e)) totals[totals.length - 1] += counts[e];
    else totals[kept.push(edges[e]) - 1] = counts[e];
  }
  if (totals.length === counts.length) return bins;
  return {
    edges: Float64Array.from([...kept, edges[counts.length]]),
    counts: Float64Array.from(totals),
  };
}

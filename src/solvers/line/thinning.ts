// Fewer knots for functions that share them, as in Visvalingam and Whyatt, "Line generalisation by
// repeated elimination of points" (1993).
import { gather, range } from "../../numeric/vectors.js";

export interface Knotted {
  probabilities: Float64Array;
  values: Float64Array[];
}

/** Each round drops those knots, no two of them neighbours, whose loss is least in L². */
export function thinned(curves: Knotted, most: number, parity = 0): Knotted {
  const { probabilities: p, values } = curves;
  if (p.length <= most) return curves;
  const losses = p.map((_, i) => {
    if (i % 2 === parity || i === 0 || i === p.length - 1) return Infinity;
    const width = p[i + 1] - p[i - 1];
    const share = width && (p[i] - p[i - 1]) / width;
    return values.reduce(
      (total, q) => total + width * (q[i - 1] + share * (q[i + 1] - q[i - 1]) - q[i]) ** 2,
      0,
    );
  });
  const limit = losses.toSorted()[Math.min(p.length - most, p.length >> 2)];
  const kept = range(p.length).filter((i) => losses[i] > limit);
  return thinned(
    { probabilities: gather(p, kept), values: values.map((q) => gather(q, kept)) },
    most,
    1 - parity,
  );
}

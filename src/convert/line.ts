// A measure on the line, in the form that its user holds.
import { guardMemory, invalid, mustBe } from "../errors.js";
import { curveOf, valuesAt } from "../measure/curve.js";
import { readProbabilities, readRising } from "../measure/input/forms.js";
import { outline } from "../measure/input/read.js";
import { difference } from "../numeric/vectors.js";
import type { Histogram, MeasureInput, QuantileCurve } from "../types.js";

function readCurve(measure: unknown): QuantileCurve {
  const given = outline(measure, "measure");
  if (given.dim !== 1) throw invalid(`measure must have dimension 1, got ${given.dim}`);
  return curveOf(given.read());
}

/**
 * Each bin's share of a measure on the line. A bin holds its lower edge, and the last its upper one too.
 * A bin between two equal edges holds what lies on that point.
 *
 * @example
 * const { counts, above } = toHistogram({ edges: [0, 4], counts: [1] }, [0, 1, 3]);
 * console.log(counts.join(" "), above); // → 0.25 0.5 0.25
 */
export function toHistogram(measure: MeasureInput, edges: ArrayLike<number>): Histogram {
  return guardMemory(() => {
    const { probabilities: p, quantiles: q } = readCurve(measure);
    const rising = readRising(edges, "edges", false);
    const bins = rising.length - 1;
    if (bins === 0) throw mustBe("edges", "at least two numbers", edges);
    let i = 0;
    const levels = rising.map((edge, e) => {
      const endsClosed = e === bins || edge === rising[e - 1];
      while (i < q.length && (q[i] < edge || (endsClosed && q[i] === edge))) i++;
      if (i === 0 || i === q.length) return i === 0 ? 0 : 1;
      return Math.min(p[i - 1] + ((p[i] - p[i - 1]) * (edge - q[i - 1])) / (q[i] - q[i - 1]), p[i]);
    });
    const counts = difference(levels.subarray(1), levels.subarray(0, bins));
    return { edges: rising, counts, below: levels[0], above: 1 - levels[bins] };
  });
}

/**
 * The quantiles of a measure on the line. In a gap, a probability gives its lower end; if it is
 * repeated, the second gives the upper end.
 *
 * @example
 * const { quantiles } = toQuantiles({ edges: [0, 10], counts: [1] }, [0.5, 0.9]);
 * console.log(quantiles.join(" ")); // → 5 9
 */
export function toQuantiles(
  measure: MeasureInput,
  probabilities: ArrayLike<number>,
): QuantileCurve {
  return guardMemory(() => {
    const curve = readCurve(measure);
    const levels = readProbabilities(probabilities, "probabilities");
    return { probabilities: levels, quantiles: valuesAt(curve, levels) };
  });
}

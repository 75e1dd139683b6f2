import type { Random } from "./random.js";

/** From this many degrees of freedom, Student's law is the normal one to a thousandth. */
const MOST_FREEDOM = 1000;

/** P(|T| < √freedom · tan(angle)): Abramowitz and Stegun, 26.7.3 and 26.7.4. */
function studentWithin(angle: number, freedom: number): number {
  const [sin, cos] = [Math.sin(angle), Math.cos(angle)];
  const odd = freedom % 2;
  let series = 0;
  for (let k = odd, term = odd ? cos : 1; k <= freedom - 2; k += 2) {
    series += term;
    term *= (cos * cos * (k + 1)) / (k + 2);
  }
  return odd ? (2 / Math.PI) * (angle + sin * series) : sin * series;
}

/** The t that Student's |T| exceeds with the probability `level`. */
export function criticalValue(level: number, degrees = MOST_FREEDOM): number {
  const freedom = Math.max(Math.min(Math.floor(degrees), MOST_FREEDOM), 1);
  let [low, high] = [0, Math.PI / 2];
  while (high - low > 1e-12) {
    const angle = (low + high) / 2;
    if (studentWithin(angle, freedom) < 1 - level) low = angle;
    else high = angle;
  }
  return Math.sqrt(freedom) * Math.tan(low);
}

/** So few are drawn one by one. */
const FEW = 24;
/** From this variance, a skewed normal law serves. Its tails are within a few percent at 3σ. */
const NORMAL_VARIANCE = 9;
/** Below that variance, under 1e-9 of the probability is further than this from the mode. */
const REACH = 28;
const odds = new Float64Array(2 * REACH + 1);

/** How many of `draws` are marked, where `marked` of `total` are. The time does not grow with these. */
export function hypergeometric(
  random: Random,
  total: number,
  marked: number,
  draws: number,
): number {
  if (marked < draws) return hypergeometric(random, total, draws, marked);
  if (draws <= FEW) {
    let found = 0;
    for (let d = 0; d < draws; d++)
      found += random.uniform() * (total - d) < marked - found ? 1 : 0;
    return found;
  }
  const least = Math.max(draws + marked - total, 0);
  const share = marked / total;
  const mean = draws * share;
  const variance = (mean * (1 - share) * (total - draws)) / (total - 1);
  if (variance >= NORMAL_VARIANCE) {
    const z = random.normal();
    const skew = ((1 - 2 * share) * (1 - (2 * draws) / total) * (z * z - 1)) / 6;
    return Math.min(
      Math.max(Math.round(mean + z * Math.sqrt(variance - 1 / 12) + skew), least),
      draws,
    );
  }
  const first = Math.max(Math.round(mean) - REACH, least);
  let [count, sum] = [0, 0];
  for (let k = first, odd = 1; count < odds.length && odd > 1e-10 * sum; k++) {
    odds[count++] = sum += odd;
    odd *= ((marked - k) * (draws - k)) / ((k + 1) * (total - marked - draws + k + 1));
  }
  const wanted = random.uniform() * sum;
  let found = 0;
  while (odds[found] < wanted) found++;
  return first + found;
}

/** p99 for 0.99. */
export const percentileName = (probability: number) =>
  `p${Number((100 * probability).toPrecision(12))}`;

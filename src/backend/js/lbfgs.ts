import { addScaled, difference, dot } from "../../numeric/vectors.js";

/** The core keeps 8 pairs. Without its graph preconditioner, more are needed. */
const MEMORY = 30;
// The line search is the core's: native/minimize/lbfgs.cc has the reasons.
const SUFFICIENT_FALL = 1e-4;
const MOST_SLOPE_BACK = 0.9;
const CURVATURE_CONDITION = 0.95;
const LENGTHENING = 4;
const SHORTENING = { least: 0.1, most: 0.6 };
const MOST_TRIALS = 30;

/** A convex function, evaluated at one point. */
export interface Evaluation {
  x: Float64Array;
  value: number;
  noise: number;
  gradient: Float64Array;
  precondition(v: Float64Array): void;
}

interface Secant {
  step: Float64Array;
  change: Float64Array;
  curvature: number;
}

/** Yields `start`, then each L-BFGS iterate, until no step makes progress. */
export function* lbfgs<T extends Evaluation>(
  start: T,
  evaluate: (x: Float64Array) => T,
): Generator<T, void> {
  let secants: Secant[] = [];
  for (let here = start; ;) {
    yield here;
    let next = search(here, uphill(here, secants), evaluate);
    if (!next && secants.length > 0) {
      secants = [];
      next = search(here, uphill(here, secants), evaluate);
    }
    if (!next) return;
    const step = difference(next.x, here.x);
    const change = difference(next.gradient, here.gradient);
    const curvature = dot(step, change);
    secants = curvature > 1e-300 ? [{ step, change, curvature }, ...secants].slice(0, MEMORY) : [];
    here = next;
  }
}

/** The two-loop recursion, around the preconditioner at the current point. Newest secant first. */
function uphill(here: Evaluation, secants: Secant[]): Float64Array {
  const direction = here.gradient.slice();
  const alphas = secants.map(({ step, change, curvature }) => {
    const alpha = dot(step, direction) / curvature;
    addScaled(direction, -alpha, change);
    return alpha;
  });
  here.precondition(direction);
  for (let age = secants.length - 1; age >= 0; age--) {
    const { step, change, curvature } = secants[age];
    addScaled(direction, alphas[age] - dot(change, direction) / curvature, step);
  }
  return direction;
}

/** A weak Wolfe search. Where the change in value is lost in its noise, the slope decides. */
function search<T extends Evaluation>(
  here: T,
  direction: Float64Array,
  evaluate: (x: Float64Array) => T,
): T | undefined {
  const slope = -dot(direction, here.gradient);
  let [low, high, length] = [0, Infinity, 1];
  for (let trial = 1; slope < 0 && trial <= MOST_TRIALS; trial++) {
    const there = evaluate(addScaled(here.x.slice(), -length, direction));
    const slopeThere = -dot(direction, there.gradient);
    const rise = there.value - here.value;
    const descends =
      Math.abs(rise) > here.noise
        ? rise <= SUFFICIENT_FALL * length * slope
        : slopeThere <= -MOST_SLOPE_BACK * slope;
    if (descends && (slopeThere >= CURVATURE_CONDITION * slope || trial === MOST_TRIALS))
      return there;
    if (descends) low = length;
    else high = length;
    const parabola = (-slope * length) / (2 * (rise - slope * length));
    if (high === Infinity) length *= LENGTHENING;
    else if (low > 0) length = (low + high) / 2;
    else
      length *=
        parabola > SHORTENING.least ? Math.min(parabola, SHORTENING.most) : SHORTENING.least;
  }
  return undefined;
}

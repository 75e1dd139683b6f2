// Projected L-BFGS under the safeguard that native/minimize/safeguard.h states and proves.
import { addScaled, difference, dot } from "../../numeric/vectors.js";
import type { SemiDual } from "./semidual.js";

// These are the core's: native/minimize/lbfgs.cc and safeguard.cc have the reasons.
const MEMORY = 8;
const MOST_TRIALS = 8;
const DEMANDED_SHARE = 0.1;
const CURVATURE_CONDITION = 0.95;
const LENGTHENING = 4;
const SHORTENING = { least: 0.1, most: 0.6 };

type Evaluate = (x: Float64Array) => SemiDual;

interface Secant {
  step: Float64Array;
  change: Float64Array;
  curvature: number;
}

/** Yields `start`, then each iterate: an L-BFGS step if the safeguard admits one, else the plain update. */
export function* lbfgs(start: SemiDual, evaluate: Evaluate): Generator<SemiDual, never> {
  let secants: Secant[] = [];
  for (let here = start; ;) {
    yield here;
    const next = search(here, uphill(here, secants), evaluate);
    if (!next) {
      [here, secants] = [plainUpdate(here, 1 / here.lipschitz(), evaluate), []];
      continue;
    }
    const step = difference(next.x, here.x);
    const change = difference(next.gradient, here.gradient);
    const curvature = dot(step, change);
    secants = curvature > 1e-300 ? [{ step, change, curvature }, ...secants].slice(0, MEMORY) : [];
    here = next;
  }
}

/** One Sinkhorn iteration, then one projected gradient step of this length on Z. */
export function plainUpdate(here: SemiDual, length: number, evaluate: Evaluate): SemiDual {
  const balanced = evaluate(here.withBalancedColumns());
  if (balanced.particleGradients.length === 0) return balanced;
  const direction = new Float64Array(here.x.length);
  direction.set(balanced.particleGradients);
  return evaluate(balanced.movedAgainst(length, direction));
}

/** The two-loop recursion, around the preconditioner at the current point. Newest secant first. */
function uphill(here: SemiDual, secants: Secant[]): Float64Array {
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
  here.dropHeld(direction);
  return direction;
}

/** A search for a point where J has fallen by a share of what the plain update would gain. */
function search(here: SemiDual, direction: Float64Array, evaluate: Evaluate): SemiDual | undefined {
  const demand = DEMANDED_SHARE * here.plainGain();
  const slope = dot(direction, here.gradient);
  let [low, high, length] = [0, Infinity, 1];
  // J is convex, so no step falls by more than its length times the slope.
  for (let trial = 1; trial <= MOST_TRIALS && high * slope > demand; trial++) {
    const there = evaluate(here.movedAgainst(length, direction));
    const slopeThere = dot(direction, there.gradient);
    const isNoise = Math.abs(here.value - there.value) <= Math.max(here.noise, there.noise);
    const step = difference(here.x, there.x);
    const fall = isNoise
      ? (dot(step, here.gradient) + dot(step, there.gradient)) / 2
      : here.value - there.value;
    const isAdmitted = fall >= demand || (isNoise && there.residual < here.residual);
    if (isAdmitted && (slopeThere <= CURVATURE_CONDITION * slope || trial === MOST_TRIALS))
      return there;
    if (slopeThere > 0 && fall > 0) low = length;
    else high = length;
    const parabola = (slope * length) / (2 * (slope * length - fall));
    if (high === Infinity) length *= LENGTHENING;
    else if (low > 0) length = (low + high) / 2;
    else
      length *=
        parabola > SHORTENING.least ? Math.min(parabola, SHORTENING.most) : SHORTENING.least;
  }
  return undefined;
}

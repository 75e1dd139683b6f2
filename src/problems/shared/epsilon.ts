// The default ε.
import type { Cloud } from "../../measure/cloud.js";
import { evenSample } from "../../measure/extent.js";
import type { Frame } from "../../measure/frame.js";
import { pointWeights } from "../../numeric/residuals.js";
import { difference, dot, meanSquare, sum } from "../../numeric/vectors.js";
import { transformAt } from "../../solvers/plans/implicit.js";
import type { Session } from "../../solvers/session.js";
import { evenEpsilon, FINEST_EPSILON, spacingEpsilon } from "../../solvers/spacing.js";

/** Times the size squared: the blur is at most 0.17 of the size, however few the points are. */
const WIDEST_EPSILON = 0.03;
/** Points whose own ε is this many times smaller than evenly spread ones' lie in tight clusters. */
const CLUSTERING = 40;
/**
 * Times travel²/n. Where tight clusters trade mass, a blur made for their insides costs ten times
 * more, for detail far below the distances moved.
 */
const EPSILON_PER_TRAVEL = 30;
/**
 * The share of a coordinate's size that debiasing may have to restore. Round clouds need at most
 * 0.08 at the widest blur, and a coordinate far narrower than the blur needs 0.2 to 0.5.
 */
const MOST_SMOOTHING = 0.12;
/**
 * Times the spacing squared. Under a narrower blur, points snap to the cells that they go to, and the
 * result shows moiré: a spot extrapolated at 0.35 is 14% off, and at 0.7 under 3%.
 */
const EPSILON_PER_CELL = 0.7;
const FEWEST_CELLS = 12;
const MOST_ASPECT = 2;
/** Past this many points in a measure, the exact solvers take too long to be a default. */
const MOST_POINTS_SOLVED_EXACTLY = 5000;

/** ε in the user's units and in the frame's. */
export interface Epsilon {
  stated: number;
  relative: number;
}

const EXACT: Epsilon = { stated: 0, relative: 0 };

/** The user's ε if there is one; else 0 where `exactByDefault`, or the one that suits the points. */
export function chooseEpsilon(session: Session, frame: Frame, exactByDefault: boolean): Epsilon {
  return (
    settledEpsilon(session, frame, exactByDefault) ??
    fromRelative(frame, Math.max(dataEpsilon(session, frame), finestEpsilon(frame)))
  );
}

/**
 * The same where particles move, with whether to debias.
 *
 * Debiasing undoes the blur by deconvolution, which is ill-posed in a coordinate far narrower than
 * the blur, as with populations beside ages. Such data is solved exactly if that is affordable,
 * and else without debiasing. So is a problem that `isStiff` from its large weights.
 */
export function chooseRegularisation(
  session: Session,
  frame: Frame,
  isStiff = false,
): Epsilon & { debias: boolean } {
  const { debias, method = "auto", particles = Infinity } = session.settings;
  const settled = settledEpsilon(session, frame, frame.measures[0].dim === 1);
  if (settled && !(isStiff && settled.relative > 0 && session.settings.epsilon === undefined))
    return { ...settled, debias: (debias ?? true) && settled.relative > 0 };

  const count = frame.measures.reduce((most, { cloud }) => Math.max(most, cloud.masses.length), 0);
  const { width, travel } = frame.extent;
  const particleCount = typeof particles === "object" ? particles.masses.length : particles;
  const pointsPerParticle = Math.max(count / particleCount, 1);
  const own = dataEpsilon(session, frame, pointsPerParticle);
  const even =
    Math.min(evenEpsilon(frame.measures.map(({ cloud }) => cloud)), WIDEST_EPSILON) * width ** 2;
  const ofTravel = Math.min((EPSILON_PER_TRAVEL * travel ** 2) / count, even);
  const wanted = CLUSTERING * own < even ? Math.max(own, ofTravel) : own;
  const finest = finestEpsilon(frame);
  const epsilon = fromRelative(frame, Math.max(wanted, finest));
  if (debias !== undefined || method !== "auto") return { ...epsilon, debias: debias ?? true };
  const isAffordable = count <= MOST_POINTS_SOLVED_EXACTLY;
  const canDebias = wanted >= finest && smoothing(session, frame, wanted) <= MOST_SMOOTHING;
  if (isAffordable && (!canDebias || isStiff)) return { ...EXACT, debias: false };
  return { ...epsilon, debias: canDebias };
}

function settledEpsilon(session: Session, frame: Frame, exactByDefault: boolean) {
  const { epsilon, method } = session.settings;
  if (epsilon !== undefined) return { stated: epsilon, relative: frame.relativeEpsilon(epsilon) };
  if (frame.spread === 0 || (exactByDefault && method !== "sista")) return EXACT;
  const ofImages = imageEpsilon(frame);
  return ofImages === undefined ? undefined : fromRelative(frame, ofImages);
}

function fromRelative(frame: Frame, relative: number): Epsilon {
  return { stated: relative * frame.scale ** 2, relative };
}

/** Fewer particles than points lie further apart, and ε is the geometric mean of the two sides'. */
function dataEpsilon(session: Session, frame: Frame, pointsPerParticle = 1): number {
  const clouds = frame.measures.map(({ cloud }) => cloud);
  const { sizes } = frame.extent;
  const widest = WIDEST_EPSILON * dot(sizes, sizes);
  return Math.min(spacingEpsilon(session, clouds) * Math.sqrt(pointsPerParticle), widest);
}

/** Nothing, unless all the measures are images: grids of many cells that are nearly square. */
function imageEpsilon({ measures, scale }: Frame): number | undefined {
  const logs = measures.map(({ input: { lattice } }) => {
    if (!lattice) return NaN;
    const longest = Math.max(...lattice.spacing);
    const isImage =
      Math.min(...lattice.shape) >= FEWEST_CELLS &&
      longest <= MOST_ASPECT * Math.min(...lattice.spacing);
    return isImage ? Math.log(longest / scale) : NaN;
  });
  const epsilon = EPSILON_PER_CELL * Math.exp((2 * sum(logs)) / logs.length);
  // A spot far narrower than a cell is a point, and no image.
  return epsilon <= 1 ? epsilon : undefined;
}

/** Light points can lie many spreads out, and rounding in ⟨z,x⟩/ε grows with their distance. */
function finestEpsilon({ measures }: Frame): number {
  const reach = ({ points, masses }: Cloud) => meanSquare(points, pointWeights(masses));
  return FINEST_EPSILON * Math.max(1, ...evenSample(measures).map(({ cloud }) => reach(cloud)));
}

/** The RMS of x − B_self(x) over a measure's points, in the worst coordinate, over its size. */
function smoothing(session: Session, frame: Frame, epsilon: number): number {
  const { sizes } = frame.extent;
  const dim = sizes.length;
  const sampled = evenSample(frame.measures, 3);
  const squares = new Float64Array(dim);
  for (const { cloud } of sampled) {
    const { points, masses } = cloud;
    // A point's own potential, where it stands apart from the others, is ½|x|² + ½ε log a.
    const potential = masses.map(
      (mass, i) => (dot(points, points, dim, i * dim, i * dim) + epsilon * Math.log(mass)) / 2,
    );
    const { means } = transformAt(session, points, cloud, potential, epsilon, 1e-3);
    session.countPasses(1);
    difference(points, means).forEach((moved, at) => {
      squares[at % dim] += moved ** 2 / masses.length / sampled.length;
    });
  }
  return squares.reduce((worst, square, k) => Math.max(worst, Math.sqrt(square) / sizes[k]), 0);
}

// What `chooseMethod` may ask about a call's measures. Each fact is found when it is first wanted.
import type { Cloud } from "../../measure/cloud.js";
import type { Distribution } from "../../measure/curve.js";
import { bulkWidths, evenSample, extentOf } from "../../measure/framing/extent.js";
import type { Frame } from "../../measure/framing/frame.js";
import { pointWeights } from "../../numeric/residuals.js";
import { difference, dot, isUniform, meanSquare, sum } from "../../numeric/vectors.js";
import { transformAt } from "../plans/implicit.js";
import type { Session } from "../session.js";
import { FINEST_EPSILON, spacingEpsilon } from "./spacing.js";

/** An image is a grid with this many cells on each side, which are about square. */
const FEWEST_CELLS = 12;
const MOST_ASPECT = 2;
/** Log-normal masses pass this at a deviation of 1.5. */
const UNEVEN = 10;
/**
 * Tails are heavy if the middle half of the mass is narrower than this share of the spread. A blur
 * made for that middle is then no blur to the far points, and an entropic solve crawls.
 */
const HEAVY_TAILS = 0.5;

/** Lengths and values of ε are in the frame's units. */
export class Survey {
  private knownFrame?: Frame;
  private knownSpacing?: number;
  private knownWidths?: Float64Array[];
  private readonly smoothings = new Map<number, number>();

  constructor(
    private readonly session: Session,
    readonly measures: Distribution[],
    private readonly isPrecise = false,
  ) {}

  get frame(): Frame {
    return (this.knownFrame ??= this.session.frame(this.measures, this.isPrecise));
  }

  get clouds(): Cloud[] {
    return this.frame.ordered.map(({ cloud }) => cloud);
  }

  /** The most distinct points in one measure. */
  get count(): number {
    return this.clouds.reduce((most, { masses }) => Math.max(most, masses.length), 0);
  }

  /** Whether all have the same number of points, of equal mass and without repeats. */
  get areAlike(): boolean {
    const { count } = this;
    return this.frame.measures.every(
      ({ cloud: { masses }, repeats }) => !repeats && masses.length === count && isUniform(masses),
    );
  }

  /** Whether a few points outweigh the rest: 1/Σ mass², their effective number, is a small share of all. */
  get isUneven(): boolean {
    return this.clouds.some(({ masses }) => dot(masses, masses) * masses.length > UNEVEN);
  }

  /** One heavy point narrows the middle half of the mass too, so uneven clouds are also judged by their points alone. */
  get hasHeavyTails(): boolean {
    if (this.frame.extent.width >= HEAVY_TAILS) return false;
    if (!this.isUneven) return true;
    const even = this.clouds.map((cloud) => ({
      ...cloud,
      masses: cloud.masses.map(() => 1 / cloud.masses.length),
    }));
    const { width, deviations } = extentOf(even);
    return width < HEAVY_TAILS * Math.sqrt(dot(deviations, deviations));
  }

  /** The ε that suits the spacing between the points. */
  get spacing(): number {
    return (this.knownSpacing ??= spacingEpsilon(this.session, this.clouds));
  }

  get isImage(): boolean {
    return !Number.isNaN(this.pixelArea);
  }

  /** The area of a pixel, or NaN unless all the measures are images. */
  get pixelArea(): number {
    const logs = this.measures.map(({ lattice }) => {
      if (!lattice) return NaN;
      const longest = Math.max(...lattice.spacing);
      const isImage =
        Math.min(...lattice.shape) >= FEWEST_CELLS &&
        longest <= MOST_ASPECT * Math.min(...lattice.spacing);
      return isImage ? Math.log(longest / this.frame.scale) : NaN;
    });
    return Math.exp((2 * sum(logs)) / logs.length);
  }

  /** The least ε to use. Light points can lie many spreads out, and rounding in ⟨z,x⟩/ε grows with that. */
  get finest(): number {
    const reach = ({ points, masses }: Cloud) => meanSquare(points, pointWeights(masses));
    return FINEST_EPSILON * Math.max(1, ...evenSample(this.clouds).map(reach));
  }

  /** An answer's width over the measures' geometric mean, in the coordinate where that is least. */
  narrowing(answer: Cloud): number {
    const widths = (this.knownWidths ??= evenSample(this.clouds).map(bulkWidths));
    return bulkWidths(answer).reduce((least, width, k) => {
      const logs = widths.map((own) => Math.log(own[k])).filter(Number.isFinite);
      return logs.length > 0 ? Math.min(least, width / Math.exp(sum(logs) / logs.length)) : least;
    }, 1);
  }

  /** The RMS of x − B_self(x) over a measure's points, in the worst coordinate, over its size. */
  smoothing(epsilon: number): number {
    const known = this.smoothings.get(epsilon);
    if (known !== undefined) return known;
    const { sizes } = this.frame.extent;
    const dim = sizes.length;
    const sampled = evenSample(this.clouds, 3);
    const squares = new Float64Array(dim);
    for (const cloud of sampled) {
      const { points, masses } = cloud;
      // A point's own potential, where it stands apart from the others, is ½|x|² + ½ε log a.
      const potential = masses.map(
        (mass, i) => (dot(points, points, dim, i * dim, i * dim) + epsilon * Math.log(mass)) / 2,
      );
      const { means } = transformAt(this.session, points, cloud, potential, epsilon, 1e-3);
      this.session.countPasses(1);
      difference(points, means).forEach((moved, at) => {
        squares[at % dim] += moved ** 2 / masses.length / sampled.length;
      });
    }
    const worst = squares.reduce(
      (most, square, k) => Math.max(most, Math.sqrt(square) / sizes[k]),
      0,
    );
    this.smoothings.set(epsilon, worst);
    return worst;
  }
}

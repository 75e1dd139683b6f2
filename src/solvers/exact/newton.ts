import { factorDense, solveLower, solveUpper } from "../../numeric/cholesky.js";
import { dot } from "../../numeric/vectors.js";
import type { Extrapolation } from "../entropic.js";
import type { Session } from "../session.js";
import { type BoundConstraints, boundsOf } from "./bounds.js";
import { Envelope } from "./envelope.js";
import type { Support } from "./support.js";

/** A point, a few steps from it, and the support itself. */
const BYTES_PER_EDGE = 200;

/** A point of the interior-point method, or a step from one. */
export interface Variables {
  /** Z. */
  points: Float64Array;
  /** h, on all columns. */
  potential: Float64Array;
  /** π, by edge; then the multiplier of each bound. */
  masses: Float64Array;
  /** σ = φ + h − ⟨z,x⟩, by edge. It stands for φ. Then the distance to each bound. */
  slacks: Float64Array;
}

/** What a point lacks in each linear condition. */
export interface Shortfalls {
  /** b − Σπ, by group. */
  rows: Float64Array;
  /** a − Σπ, by column. */
  columns: Float64Array;
  /** b(ty − z) − Σ sπx, by row, plus the multipliers of the bounds. */
  points: Float64Array;
  /** The distance to each bound, less its slack. */
  bounds: Float64Array;
}

/** The problem's data, laid out by column and by edge. */
export class Layout {
  readonly dim: number;
  readonly coordinates: Float64Array;
  readonly columnMasses: Float64Array;
  /** s = (t−1)λₖ, by column. */
  readonly strengths: Float64Array;
  readonly bounds: BoundConstraints;

  constructor(
    readonly problem: Extrapolation,
    readonly support: Support,
  ) {
    const { columnStarts, columnCount } = support;
    this.dim = problem.anchor.dim;
    this.bounds = boundsOf(problem);
    this.coordinates = new Float64Array(columnCount * this.dim);
    this.columnMasses = new Float64Array(columnCount);
    this.strengths = new Float64Array(columnCount);
    problem.sources.forEach(({ points, masses }, k) => {
      this.coordinates.set(points, columnStarts[k] * this.dim);
      this.columnMasses.set(masses, columnStarts[k]);
      this.strengths.fill(
        (problem.time - 1) * problem.weights[k],
        columnStarts[k],
        columnStarts[k + 1],
      );
    });
  }
}

/**
 * Newton's equations for the conditions of optimality. With D = π/σ, each row's own unknowns φ and
 * z are eliminated. That leaves, for h, the sum over the rows of
 *
 *   s(diag D − DDᵀ/ΣD) − G M⁻¹ Gᵀ,    G = sD(x − x̄),    M = bI + Σ sD (x − x̄)(x − x̄)ᵀ,
 *
 * where x̄ is a group's mean under D.
 */
export class Newton {
  private readonly envelope: Envelope;
  private readonly ratios: Float64Array;
  private readonly groupRatios: Float64Array;
  /** x − x̄, by edge. */
  private readonly offsets: Float64Array;
  /** L with LLᵀ = M, by row. */
  private readonly blocks: Float64Array;
  /** L⁻¹G, by edge. */
  private readonly levers: Float64Array;

  constructor(
    private readonly session: Session,
    private readonly layout: Layout,
  ) {
    const { support, dim } = layout;
    const bytes =
      support.columns.length * (BYTES_PER_EDGE + 16 * dim) + 8 * support.rowCount * dim ** 2;
    this.envelope = new Envelope(session, support, bytes);
    this.ratios = new Float64Array(support.columns.length + layout.bounds.places.length);
    this.groupRatios = new Float64Array(support.groupStarts.length - 1);
    this.offsets = new Float64Array(support.columns.length * dim);
    this.levers = new Float64Array(support.columns.length * dim);
    this.blocks = new Float64Array(support.rowCount * dim * dim);
  }

  /** `stiffness` is a proximal weight on h, which is unique only up to constants. */
  factorize({ masses, slacks }: Variables, stiffness: number): void {
    const { envelope, ratios } = this;
    const { support, strengths, columnMasses, dim } = this.layout;
    for (let e = 0; e < ratios.length; e++) ratios[e] = masses[e] / slacks[e];
    envelope.entries.fill(0);
    envelope.ranks.forEach((rank, i) => {
      envelope.entries[envelope.origins[rank] + rank] = stiffness * strengths[i] * columnMasses[i];
    });
    for (let j = 0; j < support.rowCount; j++) {
      for (let k = 0; k < support.planCount; k++) this.addGroup(j * support.planCount + k);
      this.addRow(j);
      if (j % 256 === 0 || dim > 16) this.session.control.check();
    }
    envelope.factorize();
  }

  /** The Laplacian part, edge pair by edge pair so that a dominant D cancels nothing. */
  private addGroup(group: number): void {
    const { ratios, offsets } = this;
    const { entries, origins, ranks } = this.envelope;
    const { support, coordinates, strengths, dim } = this.layout;
    const { columns } = support;
    const [first, end] = [support.groupStarts[group], support.groupStarts[group + 1]];
    let total = 0;
    let heaviest = first;
    for (let e = first; e < end; e++) {
      total += ratios[e];
      if (ratios[e] > ratios[heaviest]) heaviest = e;
    }
    this.groupRatios[group] = total;
    for (let k = 0; k < dim; k++) {
      const reference = coordinates[columns[heaviest] * dim + k];
      let mean = 0;
      for (let e = first; e < end; e++) {
        offsets[e * dim + k] = coordinates[columns[e] * dim + k] - reference;
        mean += ratios[e] * offsets[e * dim + k];
      }
      for (let e = first; e < end; e++) offsets[e * dim + k] -= mean / total;
    }
    for (let e = first; e < end; e++) {
      const r = ranks[columns[e]];
      const share = (strengths[columns[e]] * ratios[e]) / total;
      for (let f = first; f < e; f++) {
        const c = ranks[columns[f]];
        const weight = share * ratios[f];
        entries[r > c ? origins[r] + c : origins[c] + r] -= weight;
        entries[origins[r] + r] += weight;
        entries[origins[c] + c] += weight;
      }
    }
  }

  /** The part that comes from z moving. */
  private addRow(j: number): void {
    const { ratios, offsets, blocks, levers } = this;
    const { entries, origins, ranks } = this.envelope;
    const { support, strengths, dim, problem } = this.layout;
    const { columns } = support;
    const [first, end, at] = [support.rowStart(j), support.rowStart(j + 1), j * dim * dim];
    const mass = problem.anchor.masses[j];
    blocks.fill(0, at, at + dim * dim);
    for (let k = 0; k < dim; k++) blocks[at + k * dim + k] = mass;
    const { places, perRow } = this.layout.bounds;
    for (let c = j * perRow; c < (j + 1) * perRow; c++) {
      blocks[at + (places[c] % dim) * (dim + 1)] += ratios[columns.length + c];
    }
    for (let e = first; e < end; e++) {
      for (let k = 0; k < dim; k++) {
        const lever = (levers[e * dim + k] =
          strengths[columns[e]] * ratios[e] * offsets[e * dim + k]);
        for (let l = 0; l <= k; l++) blocks[at + k * dim + l] += lever * offsets[e * dim + l];
      }
    }
    factorDense(blocks, dim, mass, at);
    for (let e = first; e < end; e++) {
      solveLower(blocks, dim, levers, at, e * dim);
      const r = ranks[columns[e]];
      for (let f = first; f <= e; f++) {
        const c = ranks[columns[f]];
        entries[r > c ? origins[r] + c : origins[c] + r] -= dot(
          levers,
          levers,
          dim,
          e * dim,
          f * dim,
        );
      }
    }
  }

  /** The step that makes up the shortfalls and has Δπ + DΔσ = `wanted`. */
  step(shortfalls: Shortfalls, wanted: Float64Array): Variables {
    const { ratios, groupRatios, offsets, blocks, levers } = this;
    const { support, coordinates, strengths, dim } = this.layout;
    const { columns, groupStarts, planCount } = support;
    const masses = new Float64Array(wanted.length);
    const slacks = new Float64Array(wanted.length);
    const points = shortfalls.points.slice();
    const potential = shortfalls.columns.map((short, i) => -strengths[i] * short);

    const { places, signs } = this.layout.bounds;
    places.forEach((place, c) => {
      const e = columns.length + c;
      points[place] += signs[c] * (wanted[e] - ratios[e] * shortfalls.bounds[c]);
    });

    // The step with Δh = 0 and Δz = 0, and the right-hand sides that it leaves.
    for (let group = 0; group < groupRatios.length; group++) {
      const j = Math.floor(group / planCount);
      let excess = -shortfalls.rows[group];
      for (let e = groupStarts[group]; e < groupStarts[group + 1]; e++) excess += wanted[e];
      for (let e = groupStarts[group]; e < groupStarts[group + 1]; e++) {
        slacks[e] = excess / groupRatios[group];
        masses[e] = wanted[e] - ratios[e] * slacks[e];
        const term = strengths[columns[e]] * masses[e];
        potential[columns[e]] += term;
        for (let k = 0; k < dim; k++)
          points[j * dim + k] -= term * coordinates[columns[e] * dim + k];
      }
    }
    for (let j = 0; j < support.rowCount; j++) {
      solveLower(blocks, dim, points, j * dim * dim, j * dim);
      for (let e = support.rowStart(j); e < support.rowStart(j + 1); e++) {
        potential[columns[e]] += dot(levers, points, dim, e * dim, j * dim);
      }
    }
    this.envelope.solve(potential);
    for (let j = 0; j < support.rowCount; j++) {
      for (let e = support.rowStart(j); e < support.rowStart(j + 1); e++) {
        for (let k = 0; k < dim; k++)
          points[j * dim + k] += levers[e * dim + k] * potential[columns[e]];
      }
      solveUpper(blocks, dim, points, j * dim * dim, j * dim);
    }
    for (let group = 0; group < groupRatios.length; group++) {
      const j = Math.floor(group / planCount);
      const [first, end] = [groupStarts[group], groupStarts[group + 1]];
      let heaviest = first;
      for (let e = first; e < end; e++) if (ratios[e] > ratios[heaviest]) heaviest = e;
      const reference = potential[columns[heaviest]];
      let mean = 0;
      for (let e = first; e < end; e++) mean += ratios[e] * (potential[columns[e]] - reference);
      mean /= groupRatios[group];
      for (let e = first; e < end; e++) {
        const change =
          potential[columns[e]] - reference - mean - dot(points, offsets, dim, j * dim, e * dim);
        slacks[e] += change;
        masses[e] -= ratios[e] * change;
      }
    }
    places.forEach((place, c) => {
      const e = columns.length + c;
      slacks[e] = signs[c] * points[place] + shortfalls.bounds[c];
      masses[e] = wanted[e] - ratios[e] * slacks[e];
    });
    return { points, potential, masses, slacks };
  }
}

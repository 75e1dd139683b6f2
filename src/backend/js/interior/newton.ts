import { factorDense, solveLower, solveUpper } from "../../../numeric/cholesky.js";
import { dot } from "../../../numeric/vectors.js";
import type { Pacer } from "../pacer.js";
import { Symmetric } from "./symmetric.js";
import type { Layout, Shortfalls, Support, Variables } from "./support.js";

/** A point, a few steps from it, and the edges as objects while the support grows. */
const BYTES_PER_EDGE = 400;
/** As in native/interior/newton_system.cc. */
const DOMINANCE = 1 + 1e-15;

/** Newton's equations with each row's own unknowns eliminated: see native/interior/newton_system.h. */
export class NewtonSystem {
  private readonly matrix: Symmetric;
  /** D = π/σ, and its sum over each group. */
  private readonly ratios: Float64Array;
  private readonly groupRatios: Float64Array;
  /** Each group's edge of largest D. Differences from it keep a dominant D from cancelling. */
  private readonly heaviest: Uint32Array;
  private readonly rowStarts: Uint32Array;
  /** x − x̄, by edge. */
  private readonly offsets: Float64Array;
  /** L with LLᵀ = M, by row. */
  private readonly blocks: Float64Array;
  /** L⁻¹G, by edge. */
  private readonly levers: Float64Array;

  constructor(
    private readonly layout: Layout,
    private readonly support: Support,
    at: Variables,
    damping: number,
    mostBytes: number,
    private readonly pacer: Pacer,
  ) {
    const { anchor, planCount, strengths } = layout;
    const { dim } = anchor;
    const { groupStarts, columns } = support;
    const rowStarts = (this.rowStarts = groupStarts.filter((_, group) => group % planCount === 0));
    const ownBytes =
      columns.length * (BYTES_PER_EDGE + 16 * dim) + 8 * anchor.masses.length * dim ** 2;
    this.matrix = new Symmetric(strengths.length, mostBytes - ownBytes);
    this.ratios = at.masses.map((mass, e) => mass / at.slacks[e]);
    this.groupRatios = new Float64Array(groupStarts.length - 1);
    this.heaviest = groupStarts.slice(0, -1);
    this.offsets = new Float64Array(columns.length * dim);
    this.levers = new Float64Array(columns.length * dim);
    this.blocks = new Float64Array(anchor.masses.length * dim * dim);
    layout.columns.masses.forEach((mass, i) =>
      this.matrix.add(i, i, damping * strengths[i] * mass),
    );
    layout.bounds.forEach(({ place }, c) => {
      this.blocks[place * dim + (place % dim)] += this.ratios[columns.length + c];
    });
    anchor.masses.forEach((_, j) => {
      for (let k = 0; k < planCount; k++) this.addGroup(j * planCount + k);
      this.addRow(j);
      pacer.count(dim * (rowStarts[j + 1] - rowStarts[j] + dim) ** 2);
    });
    this.matrix.factorize(pacer);
  }

  /** The Laplacian part. */
  private addGroup(group: number): void {
    const { ratios, offsets, matrix, heaviest } = this;
    const { points, dim } = this.layout.columns;
    const { groupStarts, columns } = this.support;
    const [first, end] = [groupStarts[group], groupStarts[group + 1]];
    for (let e = first; e < end; e++) {
      this.groupRatios[group] += ratios[e];
      if (ratios[e] > ratios[heaviest[group]]) heaviest[group] = e;
    }
    for (let k = 0; k < dim; k++)
      this.aboutMean(
        group,
        (e) => points[columns[e] * dim + k],
        (e, offset) => (offsets[e * dim + k] = offset),
      );
    for (let e = first; e < end; e++) {
      const share = (this.layout.strengths[columns[e]] * ratios[e]) / this.groupRatios[group];
      for (let f = first; f < e; f++) {
        matrix.add(columns[e], columns[f], -share * ratios[f]);
        matrix.add(columns[e], columns[e], DOMINANCE * share * ratios[f]);
        matrix.add(columns[f], columns[f], DOMINANCE * share * ratios[f]);
      }
    }
  }

  /** Visits each edge of the group with its value, less the group's mean under D. */
  private aboutMean(
    group: number,
    valueOf: (e: number) => number,
    visit: (e: number, offset: number) => void,
  ): void {
    const [first, end] = this.support.groupStarts.subarray(group, group + 2);
    const reference = valueOf(this.heaviest[group]);
    let mean = 0;
    for (let e = first; e < end; e++) mean += this.ratios[e] * (valueOf(e) - reference);
    for (let e = first; e < end; e++)
      visit(e, valueOf(e) - reference - mean / this.groupRatios[group]);
  }

  /** The part that comes from z moving. */
  private addRow(j: number): void {
    const { ratios, offsets, blocks, levers } = this;
    const { anchor, strengths } = this.layout;
    const { dim } = anchor;
    const { columns } = this.support;
    const [first, end, at] = [this.rowStarts[j], this.rowStarts[j + 1], j * dim * dim];
    for (let k = 0; k < dim; k++) blocks[at + k * dim + k] += anchor.masses[j];
    for (let e = first; e < end; e++) {
      for (let k = 0; k < dim; k++) {
        const lever = (levers[e * dim + k] =
          strengths[columns[e]] * ratios[e] * offsets[e * dim + k]);
        for (let l = 0; l <= k; l++) blocks[at + k * dim + l] += lever * offsets[e * dim + l];
      }
    }
    factorDense(blocks, dim, anchor.masses[j], at);
    for (let e = first; e < end; e++) {
      solveLower(blocks, dim, levers, at, e * dim);
      for (let f = first; f <= e; f++)
        this.matrix.add(columns[e], columns[f], -dot(levers, levers, dim, e * dim, f * dim));
    }
  }

  /** The step that makes up the shortfalls and has Δπ + DΔσ = `wanted`. */
  step(shortfalls: Shortfalls, wanted: Float64Array): Variables {
    const { layout, ratios, groupRatios, offsets, blocks, levers, rowStarts } = this;
    const { strengths, bounds } = layout;
    const { dim } = layout.anchor;
    const { columns, groupStarts } = this.support;
    const [masses, slacks] = [wanted.slice(), new Float64Array(wanted.length)];
    const points = shortfalls.points.slice();
    const potential = shortfalls.columns.map((short, i) => -strengths[i] * short);
    const loosen = (e: number, change: number) => {
      slacks[e] += change;
      masses[e] -= ratios[e] * change;
    };
    bounds.forEach(({ place, sign }, c) => {
      loosen(columns.length + c, shortfalls.bounds[c]);
      points[place] += sign * masses[columns.length + c];
    });

    // The step with Δh = 0 and Δz = 0, and the right-hand sides that it leaves.
    groupRatios.forEach((total, group) => {
      const at = layout.rowOf(group) * dim;
      let excess = -shortfalls.groups[group];
      for (let e = groupStarts[group]; e < groupStarts[group + 1]; e++) excess += wanted[e];
      for (let e = groupStarts[group]; e < groupStarts[group + 1]; e++) {
        loosen(e, excess / total);
        const flow = strengths[columns[e]] * masses[e];
        potential[columns[e]] += flow;
        for (let k = 0; k < dim; k++)
          points[at + k] -= flow * layout.columns.points[columns[e] * dim + k];
      }
    });
    for (let j = 0; j + 1 < rowStarts.length; j++) {
      solveLower(blocks, dim, points, j * dim * dim, j * dim);
      for (let e = rowStarts[j]; e < rowStarts[j + 1]; e++)
        potential[columns[e]] += dot(levers, points, dim, e * dim, j * dim);
    }
    this.matrix.solve(potential, this.pacer);
    for (let j = 0; j + 1 < rowStarts.length; j++) {
      for (let e = rowStarts[j]; e < rowStarts[j + 1]; e++) {
        for (let k = 0; k < dim; k++)
          points[j * dim + k] += levers[e * dim + k] * potential[columns[e]];
      }
      solveUpper(blocks, dim, points, j * dim * dim, j * dim);
    }

    // What Δh and Δz do to the slacks and the masses.
    groupRatios.forEach((_, group) =>
      this.aboutMean(
        group,
        (e) => potential[columns[e]],
        (e, offset) =>
          loosen(e, offset - dot(points, offsets, dim, layout.rowOf(group) * dim, e * dim)),
      ),
    );
    bounds.forEach(({ place, sign }, c) => loosen(columns.length + c, sign * points[place]));
    return { points, potential, masses, slacks };
  }
}

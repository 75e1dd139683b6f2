import { clamped } from "../../../measure/box.js";
import { dot } from "../../../numeric/vectors.js";
import type { Certificate, Extrapolation, PrimalDual } from "../../backend.js";
import { bestPairs } from "../best-pairs.js";
import type { Pacer } from "../pacer.js";
import { certify } from "./certificate.js";
import { Layout, shortfallsOf, type Support, type Variables } from "./support.js";

// As in native/interior/working_set.cc.
const PRICED = 6;
const FIRST_MASS = 0.2;

interface Edge {
  column: number;
  mass: number;
  slack: number;
}

/**
 * A point of the interior-point method, on a support that only grows. Pricing all pairs shows which
 * ones it lacks, and they join so that every slack stays positive.
 */
export class WorkingSet {
  readonly layout: Layout;
  support: Support;
  at: Variables;
  /** By edge, then by bound: w, for the central path πσ = μw; and s. */
  shares = new Float64Array();
  strengths = new Float64Array();
  /** For each group, the masses of the columns that are to join it. */
  private readonly offers: Map<number, number>[];

  constructor(
    private readonly problem: Extrapolation,
    start: PrimalDual,
    barrier: number,
    private readonly pacer: Pacer,
  ) {
    const { planCount, columnStarts, bounds } = (this.layout = new Layout(problem));
    const length = problem.anchor.masses.length * planCount;
    this.offers = Array.from({ length }, () => new Map<number, number>());
    this.support = { groupStarts: new Uint32Array(length + 1), columns: new Uint32Array() };
    const potential = Float64Array.from(start.potentials.flatMap((one) => [...one]));
    const zeros = new Float64Array(bounds.length);
    this.at = { points: start.points, potential, masses: zeros, slacks: zeros };
    start.plans.forEach(({ rows, columns, masses }, k) =>
      rows.forEach((j, p) =>
        this.offer(j * planCount + k, columnStarts[k] + columns[p], masses[p]),
      ),
    );
    this.offerBestPairs(start.points);
    this.grow(barrier);

    // A multiplier starts as the pressure on its bound, and its slack so that the two make about μ.
    const { at, support, shares } = this;
    const pressures = shortfallsOf(this.layout, support, at).points;
    bounds.forEach(({ place, sign, level }, c) => {
      const e = support.columns.length + c;
      const distance = Math.max(sign * (at.points[place] - level), 0);
      const pressure = Math.max((-sign * pressures[place]) / shares[e], 0);
      at.slacks[e] = distance + barrier / (Math.sqrt(barrier) + pressure);
      at.masses[e] = (barrier * shares[e]) / at.slacks[e];
    });
  }

  /** Prices every pair. The best of those with a negative slack are noted for `grow`. */
  price(): Certificate {
    const { problem, layout } = this;
    const points = clamped(this.at.points, problem.box);
    const potentials = problem.sources.map((_, k) => this.potentialOf(k));
    const plans = problem.sources.map((_, k) => {
      const entries = [...problem.anchor.masses.keys()].flatMap((row) =>
        this.edgesOf(row * layout.planCount + k).map((edge) => ({ row, ...edge })),
      );
      return {
        rows: Uint32Array.from(entries, ({ row }) => row),
        columns: Uint32Array.from(entries, ({ column }) => column - layout.columnStarts[k]),
        masses: Float64Array.from(entries, ({ mass }) => mass),
      };
    });
    return certify(problem, { points, potentials, plans }, this.offerBestPairs(points));
  }

  /** A row's φ rises until each of its new edges has a slack of at least the barrier. */
  grow(barrier: number): void {
    const { layout, at, support } = this;
    const { anchor, bounds } = layout;
    const shareOf = (group: number, column: number) =>
      Math.min(anchor.masses[layout.rowOf(group)], layout.columns.masses[column]);
    const groups = this.offers.map((offers, group) => {
      const before = this.rowPotential(group);
      const scoreOf = (column: number) => this.score(at.points, group, column);
      const after = [...offers.keys()].reduce(
        (most, i) => Math.max(most, scoreOf(i) + barrier),
        before,
      );
      const edges = this.edgesOf(group);
      for (const edge of edges) edge.slack += after - before;
      offers.forEach((mass, column) => {
        const slack = Math.max(after - scoreOf(column), barrier);
        const least = (FIRST_MASS * barrier * shareOf(group, column)) / slack;
        edges.push({ column, mass: Math.max(mass, least), slack });
      });
      offers.clear();
      return edges.map((edge) => ({ ...edge, share: shareOf(group, edge.column) }));
    });
    const edges = groups.flat();
    const listed = (
      ofEdge: (edge: Edge & { share: number }) => number,
      ofBounds: Iterable<number>,
    ) => Float64Array.from([...edges.map(ofEdge), ...ofBounds]);
    const groupStarts = new Uint32Array(groups.length + 1);
    groups.forEach(({ length }, group) => (groupStarts[group + 1] = groupStarts[group] + length));
    this.support = { groupStarts, columns: Uint32Array.from(edges, ({ column }) => column) };
    this.at = {
      ...at,
      masses: listed(({ mass }) => mass, at.masses.subarray(support.columns.length)),
      slacks: listed(({ slack }) => slack, at.slacks.subarray(support.columns.length)),
    };
    const boundMasses = bounds.map(({ place }) => anchor.masses[Math.floor(place / anchor.dim)]);
    this.shares = listed(({ share }) => share, boundMasses);
    this.strengths = listed(
      ({ column }) => layout.strengths[column],
      bounds.map(() => 1),
    );
  }

  /** Σ sπσ: the duality gap on the support, if the point is feasible. */
  complementarity({ masses, slacks }: Variables): number {
    return this.strengths.reduce(
      (total, strength, e) => total + strength * masses[e] * slacks[e],
      0,
    );
  }

  /** Returns the c-transforms of h at these points. */
  private offerBestPairs(points: Float64Array): Float64Array[] {
    const { planCount, columnStarts } = this.layout;
    return this.problem.sources.map((columns, k) => {
      const floors = this.problem.anchor.masses.map((_, j) =>
        this.edgesOf(j * planCount + k).reduce(
          (best, { column }) => Math.max(best, this.score(points, j * planCount + k, column)),
          -Infinity,
        ),
      );
      const search = {
        rows: points,
        columns,
        potential: this.potentialOf(k),
        floors,
        limit: PRICED,
      };
      const pairs = bestPairs(search, this.pacer);
      pairs.rows.forEach((j, p) => {
        floors[j] = Math.max(floors[j], pairs.scores[p]);
        if (pairs.scores[p] > this.rowPotential(j * planCount + k))
          this.offer(j * planCount + k, columnStarts[k] + pairs.columns[p], 0);
      });
      return floors;
    });
  }

  private offer(group: number, column: number, mass: number): void {
    if (!this.offers[group].has(column)) this.offers[group].set(column, mass);
  }

  private edgesOf(group: number): Edge[] {
    const { groupStarts, columns } = this.support;
    const first = groupStarts[group];
    return Array.from(columns.subarray(first, groupStarts[group + 1]), (column, p) => ({
      column,
      mass: this.at.masses[first + p],
      slack: this.at.slacks[first + p],
    }));
  }

  private potentialOf(k: number): Float64Array {
    const { columnStarts } = this.layout;
    return this.at.potential.slice(columnStarts[k], columnStarts[k + 1]);
  }

  /** ⟨z,x⟩ − h. */
  private score(points: Float64Array, group: number, column: number): number {
    const { points: x, dim } = this.layout.columns;
    return (
      dot(points, x, dim, this.layout.rowOf(group) * dim, column * dim) - this.at.potential[column]
    );
  }

  /** φ = σ + ⟨z,x⟩ − h on any edge of the group. The one of least slack has the least rounding. */
  private rowPotential(group: number): number {
    const tightest = this.edgesOf(group)
      .sort((one, other) => one.slack - other.slack)
      .at(0);
    return tightest
      ? tightest.slack + this.score(this.at.points, group, tightest.column)
      : -Infinity;
  }
}

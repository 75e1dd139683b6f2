// Several populations as one.
import { normalized, scaled } from "../numeric/vectors.js";
import { curveOfBins, type Distribution } from "./curve.js";

type Bins = NonNullable<Distribution["bins"]>;

function joined(lists: Float64Array[]): Float64Array {
  const all = new Float64Array(lists.reduce((length, list) => length + list.length, 0));
  lists.reduce((at, list) => (all.set(list, at), at + list.length), 0);
  return all;
}

/** Each piece's mass is even from its start to its end. */
function piecesOf({ bins, curve, points, masses }: Distribution) {
  const edges = bins?.edges ?? curve?.quantiles;
  if (!edges) return { starts: points, ends: points, masses };
  const levels = curve?.probabilities ?? edges;
  const counts = bins?.counts ?? levels.subarray(1).map((level, i) => level - levels[i]);
  return { starts: edges.subarray(0, -1), ends: edges.subarray(1), masses: counts };
}

/**
 * Masses that are each even over a run of cells. A binary tree takes a run in log n parts, and hands
 * them down at the end. Unlike a running sum of densities it subtracts nothing, so empty cells stay 0.
 */
class Runs {
  private readonly leaves: number;
  private readonly masses: Float64Array;

  constructor(private readonly edges: Float64Array) {
    this.leaves = 2 ** Math.ceil(Math.log2(edges.length));
    this.masses = new Float64Array(2 * this.leaves);
  }

  /** From the edge `first` to the edge `last`. */
  add(first: number, last: number, mass: number): void {
    const width = this.edges[last] - this.edges[first];
    const give = (node: number) => (this.masses[node] += mass * (this.widthOf(node) / width));
    for (
      let left = first + this.leaves, right = last + this.leaves;
      left < right;
      left >>= 1, right >>= 1
    ) {
      if (left & 1) give(left++);
      if (right & 1) give(--right);
    }
  }

  /** Each cell's mass. */
  finish(): Float64Array {
    const { masses } = this;
    for (let node = 2; node < masses.length; node++) {
      if (masses[node >> 1] > 0)
        masses[node] += masses[node >> 1] * (this.widthOf(node) / this.widthOf(node >> 1));
    }
    return masses.subarray(this.leaves);
  }

  private widthOf(node: number): number {
    const cells = this.leaves >> (31 - Math.clz32(node));
    const first = node * cells - this.leaves;
    return this.edges[first + cells] - this.edges[first];
  }
}

/** On the union of the edges, with a bin of no width wherever a measure has one. */
function binsOf(all: ReturnType<typeof piecesOf>[]): Bins {
  const places = Float64Array.from(
    new Set(joined(all.flatMap(({ starts, ends }) => [starts, ends]))),
  ).sort();
  const indices = new Map(Array.from(places, (place, k) => [place, k]));
  const atoms = new Map<number, number>();
  const runs = new Runs(places);
  for (const { starts, ends, masses } of all) {
    masses.forEach((mass, i) => {
      const [start, end] = [starts[i], ends[i]];
      const first = indices.get(start) ?? 0;
      if (start === end) atoms.set(first, mass + (atoms.get(first) ?? 0));
      else runs.add(first, indices.get(end) ?? 0, mass);
    });
  }
  const spread = runs.finish();
  const [edges, counts]: number[][] = [[], []];
  places.forEach((place, k) => {
    const atom = atoms.get(k);
    if (atom !== undefined) edges.push(place);
    if (atom !== undefined) counts.push(atom);
    edges.push(place);
    if (k + 1 < places.length) counts.push(spread[k]);
  });
  return { edges: Float64Array.from(edges), counts: Float64Array.from(counts) };
}

export function addBins(histograms: Bins[]): Bins {
  return binsOf(
    histograms.map(({ edges, counts }) => ({
      starts: edges.subarray(0, -1),
      ends: edges.subarray(1),
      masses: counts,
    })),
  );
}

/** Each measure's total becomes its weight, if there are weights. */
export function pool(measures: Distribution[], weights?: ArrayLike<number>): Distribution {
  const weighed = (masses: Float64Array, m: number) =>
    weights ? scaled(normalized(masses), weights[m]) : masses;
  if (!measures.some(({ curve }) => curve)) {
    const masses = joined(measures.map((one, m) => weighed(one.masses, m)));
    return { points: joined(measures.map(({ points }) => points)), dim: measures[0].dim, masses };
  }
  const bins = binsOf(
    measures.map(piecesOf).map((pieces, m) => ({ ...pieces, masses: weighed(pieces.masses, m) })),
  );
  const none = new Float64Array();
  return { points: none, dim: 1, masses: none, bins, curve: curveOfBins(bins.edges, bins.counts) };
}

import { largestMagnitude } from "../../numeric/vectors.js";
import type { SparsePlan } from "../../types.js";
import type { Pacer } from "./pacer.js";

/** In a mass of 1. Doubles count exactly up to twice this. */
const UNITS = 2 ** 52;

/** A node of the spanning tree, with the arc to its parent. */
class TreeNode {
  parent: TreeNode = this;
  readonly children = new Set<TreeNode>();
  depth = 0;
  price = 0;

  constructor(
    readonly index: number,
    readonly isRow: boolean,
    public flow: number,
    public pointsUp: boolean,
    /** price − the parent's price: ± the arc's cost. */
    public rise: number,
  ) {}

  hangFrom(parent: TreeNode): void {
    this.parent.children.delete(this);
    this.parent = parent;
    parent.children.add(this);
  }

  /** Recomputes depths and prices from here down, and returns how many. */
  refresh(): number {
    const nodes: TreeNode[] = [this];
    for (const node of nodes) {
      node.price = node.parent.price + node.rise;
      node.depth = node.parent.depth + 1;
      for (const child of node.children) nodes.push(child);
    }
    return nodes.length;
  }
}

interface Arc {
  from: TreeNode;
  to: TreeNode;
  cost: number;
}

/** Minus the reduced cost, less its rounding error. */
function gainOf({ from, to, cost }: Arc): number {
  return to.price - from.price - cost - 1e-14 * (Math.abs(from.price) + Math.abs(to.price)) - 1e-16;
}

/**
 * The primal network simplex on a transport network to which arcs can be added between solves.
 * Flows are whole numbers, so ties are true ties, and arcs without flow point to the root, which
 * rules out cycling.
 */
export class NetworkSimplex {
  readonly rows: TreeNode[];
  readonly columns: TreeNode[];
  private readonly root = new TreeNode(-1, false, 0, false, 0);
  private readonly arcs: Arc[] = [];

  /** `ceiling` is above every arc's cost: it is the price of leaving a column unserved. */
  constructor(rowMasses: Float64Array, columnMasses: Float64Array, ceiling: number) {
    let surplus = 0;
    const nodesOf = (masses: Float64Array, isRow: boolean) =>
      Array.from(masses, (mass, index) => {
        const units = Math.max(Math.round(mass * UNITS), 1);
        const node = new TreeNode(index, isRow, units, isRow, isRow ? 0 : ceiling);
        surplus += isRow ? units : -units;
        node.hangFrom(this.root);
        node.refresh();
        return node;
      });
    this.rows = nodesOf(rowMasses, true);
    this.columns = nodesOf(columnMasses, false);
    // Rounding may leave a few units over, which stay with the root, but never short.
    this.rows[rowMasses.indexOf(largestMagnitude(rowMasses))].flow += Math.max(-surplus, 0);
  }

  /** Returns whether the arc would lower the cost now. */
  addArc(row: number, column: number, cost: number): boolean {
    const arc = { from: this.rows[row], to: this.columns[column], cost };
    this.arcs.push(arc);
    return gainOf(arc) > 0;
  }

  /** Block search: the best arc of the next block that has any gain enters. */
  solve(pacer: Pacer): void {
    const { arcs } = this;
    const block = Math.ceil(Math.sqrt(arcs.length));
    for (let at = 0, fruitless = 0; fruitless < arcs.length;) {
      let best = arcs[at];
      for (let seen = 0; seen < block; seen++, at = (at + 1) % arcs.length) {
        if (gainOf(arcs[at]) > gainOf(best)) best = arcs[at];
      }
      fruitless = gainOf(best) > 0 ? 0 : fruitless + block;
      pacer.count(10 * (block + (fruitless === 0 ? pivot(best) : 0)));
    }
  }

  plan(): SparsePlan {
    const used = [...this.rows, ...this.columns].filter(
      ({ parent, flow }) => parent !== this.root && flow > 0,
    );
    return {
      rows: Uint32Array.from(used, (node) => (node.isRow ? node : node.parent).index),
      columns: Uint32Array.from(used, (node) => (node.isRow ? node.parent : node).index),
      masses: Float64Array.from(used, (node) => node.flow / UNITS),
    };
  }
}

/** Brings an arc into the tree, and returns how many nodes changed their price. */
function pivot({ from, to, cost }: Arc): number {
  // Flow goes down from the apex to `from`, over the new arc, and up from `to`.
  const down: TreeNode[] = [];
  const up: TreeNode[] = [];
  for (let [left, right] = [from, to]; left !== right;) {
    if (left.depth >= right.depth) left = down[down.push(left) - 1].parent;
    else right = up[up.push(right) - 1].parent;
  }
  // Of the arcs that empty first, the last on that walk leaves.
  const against = [
    ...down.filter((node) => node.pointsUp).reverse(),
    ...up.filter((node) => !node.pointsUp),
  ];
  const leaving = against.reduce((least, node) => (node.flow <= least.flow ? node : least));
  const amount = leaving.flow;
  for (const node of down) node.flow += node.pointsUp ? -amount : amount;
  for (const node of up) node.flow += node.pointsUp ? amount : -amount;

  // Hang the cut-off subtree from the new arc, reversing the path up to the arc that left.
  const fromSide = leaving.pointsUp;
  const path = fromSide ? down : up;
  let parent = fromSide ? to : from;
  let arc = { flow: amount, pointsUp: fromSide, rise: fromSide ? -cost : cost };
  for (const node of path.slice(0, path.indexOf(leaving) + 1)) {
    const reversed = { flow: node.flow, pointsUp: !node.pointsUp, rise: -node.rise };
    Object.assign(node, arc).hangFrom(parent);
    [parent, arc] = [node, reversed];
  }
  return path[0].refresh();
}

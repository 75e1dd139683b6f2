import type { Cloud } from "../../measure/cloud.js";
import { sumError } from "../../numeric/double-double.js";
import { largestMagnitude } from "../../numeric/vectors.js";
import type { SparsePlan } from "../../types.js";
import type { Pacer } from "./pacer.js";

/** In a mass of 1. */
const UNITS = 2 ** 120;
/** A gain's rounding error: a few last bits of the cost, and of the prices' 32 digits. */
const COST_ROUNDING = 4e-15;
const PRICE_ROUNDING = 1e-29;

/** A node of the spanning tree, with the arc to its parent. A row's arc points up, to the parent. */
class TreeNode {
  parent: TreeNode = this;
  readonly children = new Set<TreeNode>();
  depth = 0;
  /** The price is price + priceLow. */
  price = 0;
  priceLow = 0;

  constructor(
    readonly index: number,
    readonly isRow: boolean,
    public flow: bigint,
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
      node.priceLow = node.parent.priceLow + sumError(node.parent.price, node.rise);
      node.depth = node.parent.depth + 1;
      for (const child of node.children) nodes.push(child);
    }
    return nodes.length;
  }
}

/**
 * The primal network simplex on the arcs from every row to every column.
 * Flows are whole numbers, so ties are true ties, and arcs without flow point to the root, which
 * rules out cycling.
 */
export class NetworkSimplex {
  /** Arcs priced, and nodes repriced. */
  work = 0;
  private readonly rows: TreeNode[];
  private readonly columns: TreeNode[];
  private readonly allowance: number;
  private readonly root = new TreeNode(-1, false, 0n, 0);

  /** `ceiling` is above every arc's cost: it is the price of leaving a column unserved. */
  constructor(
    rows: Cloud,
    columns: Cloud,
    private readonly costOf: (row: number, column: number) => number,
    ceiling: number,
  ) {
    this.allowance = PRICE_ROUNDING * ceiling;
    let surplus = 0n;
    const unitsOf = (mass = 0) => BigInt(Math.trunc(mass * UNITS));
    const nodesOf = ({ masses, remainders }: Cloud, isRow: boolean) =>
      Array.from(masses, (mass, index) => {
        const units = unitsOf(mass) + unitsOf(remainders?.masses[index]) || 1n;
        const node = new TreeNode(index, isRow, units, isRow ? 0 : ceiling);
        surplus += isRow ? units : -units;
        node.hangFrom(this.root);
        node.refresh();
        return node;
      });
    this.rows = nodesOf(rows, true);
    this.columns = nodesOf(columns, false);
    // Rounding leaves the totals apart. The heaviest point of the side that falls short makes up.
    const [nodes, { masses }] = surplus > 0 ? [this.columns, columns] : [this.rows, rows];
    nodes[masses.indexOf(largestMagnitude(masses))].flow += surplus > 0 ? surplus : -surplus;
  }

  /** Minus the reduced cost, less an allowance for its rounding error. */
  gainOf(row: number, column: number): number {
    const from = this.rows[row];
    const to = this.columns[column];
    const rise = to.price - from.price + (to.priceLow - from.priceLow);
    return rise - (1 + COST_ROUNDING) * this.costOf(row, column) - this.allowance;
  }

  columnPrice(column: number): number {
    return this.columns[column].price + this.columns[column].priceLow;
  }

  /** Each row in turn brings in its arc of largest gain, until no row has any. */
  solve(pacer: Pacer, dim: number): void {
    const { rows, columns } = this;
    for (let row = 0, fruitless = 0; fruitless < rows.length; row = (row + 1) % rows.length) {
      let [best, most] = [-1, 0];
      for (let column = 0; column < columns.length; column++) {
        const gain = this.gainOf(row, column);
        if (gain > most) [best, most] = [column, gain];
      }
      fruitless = best < 0 ? fruitless + 1 : 0;
      const repriced = best < 0 ? 0 : pivot(rows[row], columns[best], this.costOf(row, best));
      this.work += columns.length + repriced;
      pacer.count((columns.length + repriced) * (dim + 10));
    }
  }

  plan(): SparsePlan {
    const used = [...this.rows, ...this.columns].filter(
      ({ parent, flow }) => parent !== this.root && flow > 0,
    );
    return {
      rows: Uint32Array.from(used, (node) => (node.isRow ? node : node.parent).index),
      columns: Uint32Array.from(used, (node) => (node.isRow ? node.parent : node).index),
      masses: Float64Array.from(used, (node) => Number(node.flow) / UNITS),
    };
  }
}

/** Brings an arc into the tree, and returns how many nodes changed their price. */
function pivot(from: TreeNode, to: TreeNode, cost: number): number {
  // Flow goes down from the apex to `from`, over the new arc, and up from `to`.
  const down: TreeNode[] = [];
  const up: TreeNode[] = [];
  for (let [left, right] = [from, to]; left !== right;) {
    if (left.depth >= right.depth) left = down[down.push(left) - 1].parent;
    else right = up[up.push(right) - 1].parent;
  }
  // Of the arcs that empty first, the last on that walk leaves.
  const against = [
    ...down.filter((node) => node.isRow).reverse(),
    ...up.filter((node) => !node.isRow),
  ];
  const leaving = against.reduce((least, node) => (node.flow <= least.flow ? node : least));
  const amount = leaving.flow;
  for (const node of down) node.flow += node.isRow ? -amount : amount;
  for (const node of up) node.flow += node.isRow ? amount : -amount;

  // Hang the cut-off subtree from the new arc, reversing the path up to the arc that left.
  const fromSide = leaving.isRow;
  const path = fromSide ? down : up;
  let parent = fromSide ? to : from;
  let arc = { flow: amount, rise: fromSide ? -cost : cost };
  for (const node of path.slice(0, path.indexOf(leaving) + 1)) {
    const reversed = { flow: node.flow, rise: -node.rise };
    Object.assign(node, arc).hangFrom(parent);
    [parent, arc] = [node, reversed];
  }
  return path[0].refresh();
}

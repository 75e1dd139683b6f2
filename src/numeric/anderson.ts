// Anderson's acceleration of a fixed point x ← g(x): Walker and Ni, "Anderson acceleration for
// fixed-point iterations" (2011). It mixes the last few images so that their moves cancel best.
import { factorDense, solveDense } from "./cholesky.js";
import { addScaled, difference, dot, scaled } from "./vectors.js";

const MEMORY = 8;
/** Keeps the mix finite where the last changes are nearly parallel. */
const RIDGE = 1e-12;

export class Anderson {
  private last?: { image: Float64Array; move: Float64Array };
  /** From each step to the next, over the length of the change in the move. */
  private changes: { image: Float64Array; move: Float64Array }[] = [];

  /** Takes in a point and its image. Returns where to go instead, once it knows enough. */
  propose(point: Float64Array, image: Float64Array): Float64Array | undefined {
    const { last, changes } = this;
    const move = difference(image, point);
    this.last = { image, move };
    if (!last) return undefined;
    const change = difference(move, last.move);
    const factor = 1 / Math.sqrt(dot(change, change));
    if (factor === Infinity) return undefined;
    changes.push({
      image: scaled(difference(image, last.image), factor),
      move: scaled(change, factor),
    });
    if (changes.length > MEMORY) changes.shift();
    const count = changes.length;
    const gram = new Float64Array(count * count);
    changes.forEach((one, r) => {
      for (let c = 0; c <= r; c++)
        gram[r * count + c] = dot(one.move, changes[c].move) + (r === c ? RIDGE : 0);
    });
    const mix = Float64Array.from(changes, (one) => dot(one.move, move));
    factorDense(gram, count, RIDGE);
    solveDense(gram, count, mix);
    return changes.reduce(
      (mixed, one, r) => addScaled(mixed, -mix[r], one.image),
      image.slice() as Float64Array,
    );
  }

  /** After a proposal has failed. */
  forget(): void {
    this.changes = [];
  }
}

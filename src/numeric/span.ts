import type { Measure } from "../types.js";
import { addScaled, dot, scaled } from "./vectors.js";

/** What is left of a vector below this share of its length, once projected out, is rounding. */
const ROUNDING = 1e-14;

/** An orthonormal basis of the space that some vectors span: n vectors span at most n dimensions. */
export class Span {
  private readonly basis: Float64Array[] = [];

  /** `lists` hold the vectors as rows of `ambient` numbers. */
  constructor(
    private readonly ambient: number,
    lists: Float64Array[],
    check?: () => void,
  ) {
    for (const rows of lists) {
      for (let at = 0; at < rows.length; at += ambient) {
        this.extend(rows.slice(at, at + ambient));
        check?.();
      }
    }
  }

  get dim(): number {
    return this.basis.length;
  }

  /** The basis, row-major. */
  rows(): Float64Array {
    const rows = new Float64Array(this.dim * this.ambient);
    this.basis.forEach((direction, k) => rows.set(direction, k * this.ambient));
    return rows;
  }

  /** The coordinates of each row in the basis. */
  project(rows: Float64Array): Float64Array {
    const { ambient, basis, dim } = this;
    const count = rows.length / ambient;
    const coordinates = new Float64Array(count * dim);
    for (let i = 0; i < count; i++) {
      for (let k = 0; k < dim; k++) {
        coordinates[i * dim + k] = dot(basis[k], rows, ambient, 0, i * ambient);
      }
    }
    return coordinates;
  }

  /** The same masses on the projected points. */
  projectMeasure({ points, masses }: Measure): Measure {
    return { points: this.project(points), dim: this.dim, masses };
  }

  /** The inverse of `project`, for `count` rows. */
  lift(coordinates: Float64Array, count = coordinates.length / this.dim): Float64Array {
    const { ambient, basis, dim } = this;
    const rows = new Float64Array(count * ambient);
    for (let i = 0; i < count; i++) {
      for (let k = 0; k < dim; k++) {
        addScaled(
          rows.subarray(i * ambient, (i + 1) * ambient),
          coordinates[i * dim + k],
          basis[k],
        );
      }
    }
    return rows;
  }

  /** Gram–Schmidt, twice: that restores the orthogonality that rounding loses. */
  private extend(vector: Float64Array): void {
    if (this.dim === this.ambient) return;
    const before = Math.sqrt(dot(vector, vector));
    for (let sweep = 0; sweep < 2; sweep++) {
      for (const direction of this.basis) addScaled(vector, -dot(vector, direction), direction);
    }
    const left = Math.sqrt(dot(vector, vector));
    if (left > ROUNDING * before) this.basis.push(scaled(vector, 1 / left));
  }
}

/** A small seeded generator: a Weyl sequence through a 32-bit mixer. */
export class Random {
  private state: number;

  constructor(seed: number, stream = 0) {
    this.state = mix(mix(mix(seed | 0) ^ Math.floor(seed / 2 ** 32)) + stream);
  }

  /** In (0, 1). */
  uniform(): number {
    this.state = (this.state + 0x9e3779b9) | 0;
    return ((mix(this.state) >>> 0) + 0.5) / 2 ** 32;
  }

  /** Moves a random choice of `count` items to the front. */
  shuffle<T extends Uint32Array>(items: T, count = items.length): T {
    for (let p = 0; p < count; p++) {
      const other = p + Math.floor(this.uniform() * (items.length - p));
      const item = items[other];
      items[other] = items[p];
      items[p] = item;
    }
    return items;
  }

  /** `count` unit vectors, evenly over the sphere. */
  directions(count: number, dim: number): Float64Array {
    const all = new Float64Array(count * dim);
    for (let at = 0; at < all.length; at += dim) {
      let square = 0;
      for (let k = 0; k < dim; k++) square += (all[at + k] = this.normal()) ** 2;
      for (let k = 0; k < dim; k++) all[at + k] /= Math.sqrt(square);
    }
    return all;
  }

  normal(): number {
    return Math.sqrt(-2 * Math.log(this.uniform())) * Math.cos(2 * Math.PI * this.uniform());
  }
}

/** Scrambles 32 bits: each input bit affects every output bit. */
export function mix(bits: number): number {
  bits = Math.imul(bits ^ (bits >>> 16), 0x21f0aaad);
  bits = Math.imul(bits ^ (bits >>> 15), 0x735a2d97);
  return bits ^ (bits >>> 15);
}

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

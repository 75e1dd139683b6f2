/** Blocks double in size, so that few arrays waste little and many need few blocks. */
const LARGEST_BLOCK = 1 << 17;

/** Cuts arrays from shared blocks. Allocating a short one on its own costs more than filling it. */
export class Arena {
  private block = new ArrayBuffer(0);
  private used = 0;

  /** Zeros. */
  take(length: number): Float64Array {
    const capacity = this.block.byteLength / 8;
    if (this.used + length > capacity) {
      this.block = new ArrayBuffer(8 * Math.max(length, Math.min(2 * capacity, LARGEST_BLOCK)));
      this.used = 0;
    }
    this.used += length;
    return new Float64Array(this.block, 8 * (this.used - length), length);
  }

  copy(values: Float64Array): Float64Array {
    const copy = this.take(values.length);
    copy.set(values);
    return copy;
  }
}

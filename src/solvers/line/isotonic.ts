/** Runs of neighbours, each with its total mass and its mean. The means increase strictly. */
export interface Pools {
  points: Float64Array;
  masses: Float64Array;
  /** One past each pool's last member. */
  ends: Uint32Array;
}

/** The closest non-decreasing sequence in the masses' norm, by pooling adjacent violators. */
export function isotonic(values: Float64Array, weights: Float64Array): Pools {
  const points = new Float64Array(values.length);
  const masses = new Float64Array(values.length);
  const ends = new Uint32Array(values.length);
  let count = 0;
  for (let i = 0; i < values.length; i++) {
    let mean = values[i];
    let mass = weights[i];
    while (count > 0 && points[count - 1] >= mean) {
      mass += masses[--count];
      mean += (masses[count] / mass) * (points[count] - mean);
    }
    points[count] = mean;
    masses[count] = mass;
    ends[count++] = i + 1;
  }
  return {
    points: points.subarray(0, count),
    masses: masses.subarray(0, count),
    ends: ends.subarray(0, count),
  };
}

import { mix } from "../numeric/random.js";
import { squaredDistance } from "../numeric/vectors.js";
import type { Cloud } from "./frame.js";

const known = new WeakMap<Cloud, Cloud>();

/** The same measure with coincident points merged, by hashing. */
export function distinct(cloud: Cloud): Cloud {
  const merged = known.get(cloud) ?? merge(cloud);
  known.set(cloud, merged);
  return merged;
}

function merge(cloud: Cloud): Cloud {
  const { dim } = cloud;
  const words = new Int32Array(
    cloud.points.buffer,
    cloud.points.byteOffset,
    2 * cloud.points.length,
  );
  const slots = new Int32Array(2 ** Math.ceil(Math.log2(2 * cloud.masses.length)));
  const points = new Float64Array(cloud.points.length);
  const masses = new Float64Array(cloud.masses.length);
  let count = 0;
  for (let i = 0; i < masses.length; i++) {
    let hash = 0;
    for (let word = 2 * i * dim; word < 2 * (i + 1) * dim; word++) hash = mix(hash + words[word]);
    // A slot holds 1 + the index of a merged point.
    let slot = hash & (slots.length - 1);
    while (slots[slot] !== 0) {
      if (squaredDistance(cloud.points, points, dim, i * dim, (slots[slot] - 1) * dim) === 0) break;
      slot = (slot + 1) & (slots.length - 1);
    }
    if (slots[slot] === 0) {
      for (let k = 0; k < dim; k++) points[count * dim + k] = cloud.points[i * dim + k];
      slots[slot] = ++count;
    }
    masses[slots[slot] - 1] += cloud.masses[i];
  }
  if (count === masses.length) return cloud;
  return { points: points.subarray(0, count * dim), dim, masses: masses.subarray(0, count) };
}

import fc from "fast-check";
import { cube, mixture, uneven } from "../../examples/lib/shapes.js";

/** `count` measures of one dimension, with uneven masses and unequal sizes. */
export function measures(count, { dims = [1, 2, 3, 5], least = 2, most = 25 } = {}) {
  const one = fc.record({
    size: fc.integer({ min: least, max: most }),
    seed: fc.integer({ min: 1, max: 5000 }),
    kind: fc.constantFrom(cube, mixture),
  });
  return fc
    .tuple(fc.constantFrom(...dims), fc.array(one, { minLength: count, maxLength: count }))
    .map(([dim, all]) =>
      all.map(({ size, seed, kind }, k) => uneven(kind(size, dim, seed + 5000 * k), seed)),
    );
}

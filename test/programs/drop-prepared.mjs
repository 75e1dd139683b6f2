// Prepares a hundred measures of 20 MB, uses each on the pool, and prints the peak memory in megabytes.
import { prepare, slicedWasserstein } from "toland";

const points = Float64Array.from({ length: 2_500_000 }, (_, i) => Math.sin(i));
const batch = { points: points.slice(0, 1000), dim: 500 };
for (let round = 0; round < 100; round++)
  await slicedWasserstein(prepare({ points, dim: 500 }), batch, { projections: 1 });
console.log(String(process.resourceUsage().maxRSS >> 10));

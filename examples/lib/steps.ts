import type { Histogram } from "toland/sync";

/** A histogram's outline for `plotCurves`, in percent. */
export function steps({ edges, counts }: Histogram): { x: number[]; y: number[] } {
  return {
    x: [...counts].flatMap((_, bin) => [edges[bin], edges[bin + 1]]),
    y: [...counts].flatMap((share) => [100 * share, 100 * share]),
  };
}

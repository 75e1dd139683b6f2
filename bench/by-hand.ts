// What a user would write instead of calling toland, without any checks.
interface Bins {
  edges: number[];
  counts: number[];
}

/** W₂ between histograms that have no empty bin. */
export function betweenHistograms(a: Bins, b: Bins): number {
  const totalA = a.counts.reduce((sum, count) => sum + count);
  const totalB = b.counts.reduce((sum, count) => sum + count);
  let [level, startA, startB, gap, integral] = [0, 0, 0, a.edges[0] - b.edges[0], 0];
  for (let i = 0, j = 0; i < a.counts.length && j < b.counts.length;) {
    const shareA = a.counts[i] / totalA;
    const shareB = b.counts[j] / totalB;
    const next = Math.min(startA + shareA, startB + shareB);
    const x = a.edges[i] + ((a.edges[i + 1] - a.edges[i]) * (next - startA)) / shareA;
    const y = b.edges[j] + ((b.edges[j + 1] - b.edges[j]) * (next - startB)) / shareB;
    integral += (next - level) * (gap * gap + gap * (x - y) + (x - y) * (x - y));
    gap = x - y;
    level = next;
    if (next === startA + shareA) {
      startA = next;
      i++;
    } else {
      startB = next;
      j++;
    }
  }
  return Math.sqrt(integral / 3);
}

/** W₂ between sorted samples, of which the first has a multiple of the second's size. */
export function betweenSorted(many: Float64Array, few: Float64Array): number {
  const each = many.length / few.length;
  let sum = 0;
  for (let j = 0; j < few.length; j++) {
    for (let i = j * each; i < (j + 1) * each; i++) sum += (many[i] - few[j]) * (many[i] - few[j]);
  }
  return Math.sqrt(sum / many.length);
}

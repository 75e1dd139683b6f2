/** Two clouds whose transport takes many seconds: the large ε leaves no tile to skip. */
export function heavyArguments(options = {}, count = 60_000) {
  const cloud = (phase) => ({
    points: new Float64Array(2 * count).map((_, i) => Math.sin(phase * i * i)),
    dim: 2,
  });
  return [cloud(1), cloud(2), { epsilon: 0.02, tolerance: 1e-12, ...options }];
}

import type { Extrapolation } from "../entropic.js";

/**
 * The box as constraints sign·(z − level) ≥ 0, one for each particle and each finite bound. The
 * interior-point method lists their multipliers and slacks after those of the edges.
 */
export interface BoundConstraints {
  /** The index in Z of each one's coordinate. */
  places: Uint32Array;
  signs: Float64Array;
  levels: Float64Array;
  /** How many each particle has. */
  perRow: number;
}

export function boundsOf({ anchor: { masses, dim }, box }: Extrapolation): BoundConstraints {
  const own = [box?.lower ?? [], box?.upper ?? []]
    .flatMap((levels, side) => Array.from(levels, (level, k) => ({ level, k, sign: 1 - 2 * side })))
    .filter(({ level }) => Number.isFinite(level));
  const perRow = own.length;
  const all = { length: masses.length * perRow };
  return {
    places: Uint32Array.from(all, (_, c) => Math.floor(c / perRow) * dim + own[c % perRow].k),
    signs: Float64Array.from(all, (_, c) => own[c % perRow].sign),
    levels: Float64Array.from(all, (_, c) => own[c % perRow].level),
    perRow,
  };
}

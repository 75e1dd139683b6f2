// What intervals say beside a threshold: a change beyond it, none, or that it is too early to tell.
import type { ComparisonResult, Verdict } from "../../types.js";

/** Candidate − baseline, with its interval. Only a change beyond ±`margin` matters. */
export interface Change {
  estimate: number;
  lower: number;
  upper: number;
  margin: number;
}

export type Judgement = Pick<ComparisonResult, "verdict" | "conclusive" | "needed">;

export function verdictOf(isHigher: boolean, isLower: boolean): Verdict {
  return isHigher ? (isLower ? "changed" : "higher") : isLower ? "lower" : "same";
}

export const isAbove = ({ lower, margin }: Change) => lower > margin;
export const isBelow = ({ upper, margin }: Change) => upper < -margin;
export const isWithin = ({ lower, upper, margin }: Change) => lower >= -margin && upper <= margin;

/**
 * About how many observations, in place of `count`, would put every interval on one side of its
 * margin. Widths fall as 1/√count. An estimate near the margin is taken to end half a margin from it.
 */
export function countNeeded(changes: Change[], count: number): number {
  const growth = changes.reduce((most, { estimate, lower, upper, margin }) => {
    const room = Math.max(Math.abs(margin - Math.abs(estimate)), margin / 2);
    const own = ((upper - lower) / 2 / room) ** 2;
    return Number.isFinite(own) ? Math.max(most, own) : most;
  }, LEAST_GROWTH);
  return Math.ceil(growth * count);
}

/** Fewer new observations than half again would seldom change an answer. */
const LEAST_GROWTH = 1.5;

/** A change that was found is conclusive. `needed` is asked for only where the rest is not. */
export function judge(
  verdict: Verdict,
  isRuledOut: boolean,
  needed: () => number | undefined,
): Judgement {
  if (verdict !== "same" || isRuledOut) return { verdict, conclusive: true };
  const count = needed();
  return { verdict, conclusive: false, ...(count === undefined ? {} : { needed: count }) };
}

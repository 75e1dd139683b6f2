// Synthetic controls on the inner products of a panel's moves: Gunsilius, "Distributional synthetic
// controls" (2023). Unit 0 is the treated one.
import { evenSample } from "../../measure/framing/extent.js";
import { type Matrix, rowAt, zeros } from "../../numeric/matrix.js";
import {
  addScaled,
  difference,
  dot,
  largestMagnitude,
  scaled,
  sum,
} from "../../numeric/vectors.js";
import { timesTransposed } from "../gaussian/algebra.js";
import type { Session } from "../session.js";
import type { Tangents } from "./tangents.js";
import { leastWeights } from "./weights.js";

export interface Tuning {
  ridge: number;
  offset: boolean;
}

const RIDGES = [1, 0.1, 0.01, 1e-3, 1e-4, 1e-6];
/** With one period before the treatment, nothing can be left out. */
const UNTUNED: Tuning = { ridge: 0.01, offset: false };
/** The last periods before the treatment, from each of which on the rest are predicted in turn. */
const MOST_FOLDS = 5;
/** Each unit's weights take the cube of the units in steps. Past so many steps, fewer units have a say. */
const MOST_JUDGING = 1e7;
const ROUNDING = 1e-12;

/** The inner products of the units' moves, summed over the periods that are fitted and over those that are tested. */
interface Grams {
  fitted: Float64Array;
  tested: Float64Array;
}

export class Panel {
  private readonly units: number;
  private readonly grams: Float64Array[];
  private readonly lasting: Matrix[];

  constructor(
    private readonly session: Session,
    periods: Tangents[],
    private readonly signed: boolean,
  ) {
    this.units = periods[0].moves.rows;
    this.grams = periods.map(({ moves }) => timesTransposed(session.backend, moves, moves).values);
    this.lasting = periods.map(({ moves, lasting }) => {
      const part = zeros(moves.rows, lasting);
      for (let r = 0; r < moves.rows; r++) rowAt(part, r).set(rowAt(moves, r).subarray(0, lasting));
      return part;
    });
  }

  /** With an offset, every move is taken about its unit's mean over the fitted periods. */
  private gramsOf(split: number, end: number, offset: boolean): Grams {
    const { session } = this;
    const total = (parts: Float64Array[]) =>
      parts.reduce(
        (all, part) => addScaled(all, 1, part),
        new Float64Array(parts[0].length) as Float64Array,
      );
    const meanOver = (first: number, last: number) => ({
      ...this.lasting[0],
      values: scaled(
        total(this.lasting.slice(first, last).map(({ values }) => values)),
        1 / (last - first),
      ),
    });
    const over = (first: number, last: number) => {
      const gram = total(this.grams.slice(first, last));
      if (!offset) return gram;
      // Σ (v − m)(v − m)ᵀ = Σ vvᵀ − n·v̄v̄ᵀ + n(v̄ − m)(v̄ − m)ᵀ.
      const own = meanOver(first, last);
      const apart = { ...own, values: difference(own.values, meanOver(0, split).values) };
      addScaled(gram, first - last, timesTransposed(session.backend, own, own).values);
      return addScaled(gram, last - first, timesTransposed(session.backend, apart, apart).values);
    };
    return { fitted: over(0, split), tested: over(split, end) };
  }

  /** The weights that the other units give a unit, with −1 for itself, and the squared errors that they leave. */
  private control(unit: number, { fitted, tested }: Grams, ridge: number) {
    const { units } = this;
    const donors = [...Array(units).keys()].filter((other) => other !== unit);
    const at = (j: number, k: number) => fitted[j * units + k];
    const gram = new Float64Array(donors.length ** 2).map((_, entry) => {
      const [j, k] = [donors[Math.floor(entry / donors.length)], donors[entry % donors.length]];
      return at(j, k) - at(j, unit) - at(unit, k) + at(unit, unit);
    });
    const weights = leastWeights(gram, this.signed, ridge);
    const contrast = new Float64Array(units);
    weights.forEach((weight, p) => (contrast[donors[p]] = weight));
    contrast[unit] = -1;
    const [before, after] = [fitted, tested].map((one) =>
      Math.max(
        dot(
          contrast,
          contrast.map((_, j) => dot(one, contrast, units, j * units)),
        ),
        0,
      ),
    );
    this.session.check();
    return { weights, before, after };
  }

  /**
   * Whatever is not given is chosen by predicting the last periods before `start` from those before them.
   * All units have a say: that is steadier than one unit's few periods, and favours none in the test.
   */
  tune(start: number, { ridge, offset }: Partial<Tuning>): Tuning {
    const splits = [...Array(start).keys()].slice(
      Math.max(start - MOST_FOLDS, Math.ceil(start / 2)),
    );
    const judges = evenSample(
      [...Array(this.units).keys()],
      Math.max(Math.floor(MOST_JUDGING / this.units ** 3), 1),
    );
    let best = { ridge: ridge ?? UNTUNED.ridge, offset: offset ?? UNTUNED.offset, error: Infinity };
    for (const isOffset of splits.length === 0
      ? []
      : offset === undefined
        ? [false, true]
        : [offset]) {
      const folds = splits.map((split) => this.gramsOf(split, start, isOffset));
      for (const tried of ridge === undefined ? RIDGES : [ridge]) {
        const error = sum(
          judges.map((unit) =>
            Math.sqrt(sum(folds.map((fold) => this.control(unit, fold, tried).after))),
          ),
        );
        if (error < best.error) best = { ridge: tried, offset: isOffset, error };
      }
    }
    return { ridge: best.ridge, offset: best.offset };
  }

  /** The treated unit's weights, and its rank among all units by error after over error before. */
  test(start: number, { ridge, offset }: Tuning): { weights: Float64Array; pValue: number } {
    const grams = this.gramsOf(start, this.grams.length, offset);
    const all = Array.from({ length: this.units }, (_, unit) => this.control(unit, grams, ridge));
    // An error below the rounding of the inner products counts as that rounding.
    const floor =
      ROUNDING * Math.max(largestMagnitude(grams.fitted), largestMagnitude(grams.tested)) || 1;
    const ratios = all.map(({ before, after }) => Math.max(after, floor) / Math.max(before, floor));
    return {
      weights: all[0].weights,
      pValue: ratios.filter((ratio) => ratio >= ratios[0]).length / all.length,
    };
  }
}

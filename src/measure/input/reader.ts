import type { Limits } from "../../config.js";
import { invalid, mustBe, TolandError } from "../../errors.js";
import { Arena } from "../../numeric/arena.js";
import type { Measure } from "../../types.js";
import { isList, isRecord, readList, readRecord } from "../../validate/checks.js";
import { type Distribution, withPoints } from "../curve.js";
import type { Outline } from "./outline.js";
import { outline, outlinePoints, readWeights } from "./read.js";
import { warnOfMixedUnits } from "./units.js";

export interface Sources {
  measures: Measure[];
  weights: Float64Array;
}

/** The sizes of a call, as far as they have been read. */
export interface Size {
  dim: number;
  points: number;
  measures: number;
  /** The most points in one measure, or the particles if they are more. */
  largest: number;
  queries: number;
  /** Of measures, whose distances are kept. */
  pairs: number;
}

/** Reads the measures of one call. Sizes are checked against the limits before anything is copied. */
export class Reader {
  readonly size: Size = { dim: 0, points: 0, measures: 0, largest: 0, queries: 1, pairs: 0 };
  /** The prepared measures that it has read. */
  readonly shared: Distribution[] = [];
  /** The call's first measure, once it has been read. */
  firstRead?: Distribution;
  private first?: Outline;
  private readonly arena = new Arena();

  constructor(
    private readonly limits: Limits,
    private readonly bytesFor: (size: Size) => number,
    /** Whether the call solves curves as they are, and so may not need points for them. */
    private readonly takesCurves = false,
    private readonly takesGaussians = false,
  ) {}

  get hasGaussians(): boolean {
    return Boolean(this.first?.isGaussian);
  }

  get bytes(): number {
    return Math.ceil(this.bytesFor(this.size));
  }

  limit(name: keyof Limits, place: string, amount: number, unit: string = name): void {
    if (amount <= this.limits[name]) return;
    throw new TolandError(
      "LIMIT_EXCEEDED",
      `${place}: ${amount} ${unit}, above limits.${name} = ${this.limits[name]}`,
    );
  }

  /** Counts a measure, which can then be read. */
  admit(input: unknown, place: string): Outline {
    const one = outline(input, place, this.takesGaussians);
    const first = (this.first ??= one);
    if (Boolean(one.isGaussian) !== Boolean(first.isGaussian)) {
      const [gaussian, other] = one.isGaussian ? [one, first] : [first, one];
      throw invalid(
        `${gaussian.place} is a Gaussian, but ${other.place} is not; a call takes only Gaussians or none, and toGaussian makes one of any measure`,
      );
    }
    if (one.dim !== first.dim) {
      throw invalid(
        `${place} must have dimension ${first.dim} like ${first.place}, got ${one.dim}`,
      );
    }
    const { size } = this;
    size.dim = one.dim;
    size.measures++;
    this.limit("dimension", place, one.dim, "dimensions");
    this.limit("points", place, (size.points += one.count), "points in this call");
    this.grow(place, one.count);
    const read = () => {
      const measure = one.shared ?? one.read(this.arena);
      if (one.shared) this.shared.push(one.shared);
      else if (one === first && !one.isGaussian) warnOfMixedUnits(measure);
      if (one === first) this.firstRead = measure;
      return this.takesCurves ? measure : withPoints(measure);
    };
    return { ...one, read };
  }

  /** Notes that some measure, given or to come, has `count` points. */
  grow(place: string, count: number): void {
    this.size.largest = Math.max(this.size.largest, count);
    this.limit("memory", place, this.bytes, "bytes estimated for this call");
  }

  admitAll(input: unknown, place: string): Outline[] {
    const list = readList(input, place, "measures");
    this.limit("measures", place, list.length);
    return Array.from(list, (one, i) => this.admit(one, `${place}[${i}]`));
  }

  /** Two measures, from the first two arguments. */
  readPair(args: unknown[], ...places: [string, string]): [Measure, Measure] {
    const [a, b] = readAll(places.map((place, i) => this.admit(args[i], place)));
    return [a, b];
  }

  readWeighted(measures: unknown, weights: unknown): [Measure[], Float64Array] {
    const all = this.admitAll(measures, "measures");
    const checked = readWeights(weights, "weights", all.length);
    return [readAll(all), checked];
  }

  /** Measures, with a number or a row for each. */
  admitSeries(labels: unknown, measures: unknown, place: string): [Outline, Outline[]] {
    const rows = outlinePoints(labels, place);
    this.limit("dimension", place, rows.dim, "covariates");
    const all = this.admitAll(measures, "measures");
    if (rows.count !== all.length) {
      throw invalid(
        `${place} must have one entry for each of the ${all.length} measures, got ${rows.count}`,
      );
    }
    return [rows, all];
  }

  /** Counts a regression's queries, and returns the function that reads them as rows of so many covariates. */
  admitQueries(input: unknown): (dim: number) => Measure {
    const queries = outlinePoints(input, "queries");
    this.limit("queries", "queries", (this.size.queries = queries.count));
    return (dim) => {
      if (queries.dim === dim) return queries.read();
      throw mustBe(
        "queries[0]",
        dim === 1 ? "a number" : `an array of length ${dim}`,
        isList(input) ? input[0] : queries.dim,
      );
    };
  }

  /** Counts the sources of an extrapolation, and returns the function that reads them. */
  admitSources(input: unknown, place: string): () => Sources {
    if (!isRecord(input) || !("measures" in input)) {
      const one = this.admit(input, place);
      return () => ({ measures: [one.read()], weights: Float64Array.of(1) });
    }
    const { measures, weights } = readRecord(input, place, ["measures", "weights"]);
    const all = this.admitAll(measures, `${place}.measures`);
    return () => ({
      measures: readAll(all),
      weights: readWeights(weights ?? all.map(() => 1), `${place}.weights`, all.length, 0),
    });
  }
}

export function readAll(outlines: Outline[]): Measure[] {
  return outlines.map((one) => one.read());
}

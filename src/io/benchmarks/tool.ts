// What a reader of one benchmark tool's files provides.
import type { MeasureInput } from "../../types.js";
import { isList, isRecord, readNumbers } from "../../validate/checks.js";
import { LongList } from "./long-json.js";

export type Fields = Record<string, unknown>;

/** One benchmark in one file. It has no runs if it failed before any time was taken. */
export interface Measured {
  name: string;
  unit: string;
  better?: "higher";
  runs: MeasureInput[];
  /** What went wrong, as the end of a sentence about the benchmark. */
  failure?: string;
  /** If the file kept only a mean: how to make the tool keep its samples. */
  remedy?: string;
}

export interface Tool<Content = unknown> {
  name: string;
  /** Whether its runs are repetitions within one process, which share that process's luck. */
  repeats?: boolean;
  /** Nothing, if the content is of another tool. The function then reads it. */
  find(content: Content): ((place: string) => Measured[]) | undefined;
}

export const fieldsOf = (value: unknown): Fields => (isRecord(value) ? value : {});
export const recordsIn = (value: unknown): Fields[] =>
  Array.isArray(value) ? value.filter(isRecord) : [];

/** The records, if some have all of these keys. */
export function recordsWith(value: unknown, ...keys: string[]): Fields[] | undefined {
  const records = recordsIn(value);
  return records.some((record) => keys.every((key) => key in record)) ? records : undefined;
}

export const textOf = (value: unknown, otherwise = "") =>
  typeof value === "string" ? value : otherwise;

export function numbersIn(value: unknown, place: string): Float64Array {
  return readNumbers(value, place, isList(value) ? value.length : 1, 0);
}

/** The samples as one run, or else the mean that the file kept in their place. */
export function sampled(
  samples: unknown,
  mean: unknown,
  place: string,
  remedy: string,
): Pick<Measured, "runs" | "remedy"> {
  if (samples instanceof LongList) return { runs: [samples.tally(place)] };
  if (samples !== undefined && samples !== null && !(isList(samples) && samples.length === 0))
    return { runs: [numbersIn(samples, `${place}: samples`)] };
  return { runs: [numbersIn([mean], `${place}: mean`)], remedy };
}

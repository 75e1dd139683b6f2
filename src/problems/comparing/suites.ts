import { describe, invalid, mustBe } from "../../errors.js";
import type { Distribution } from "../../measure/curve.js";
import { type Reader, readAll } from "../../measure/input/reader.js";
import { conversion } from "../../measure/time-units.js";
import { isRecord, readChoice, readList, readRecord } from "../../validate/checks.js";
import { asObserved } from "./samples.js";

// Reads the sides of `compareSuite`.
interface Benchmark {
  runs: Distribution[];
  better?: "lower" | "higher";
  unit?: string;
}

export type Suite = Record<string, Benchmark>;

function readBenchmark(reader: Reader, input: unknown, place: string): Suite[string] {
  const { runs, better, unit } = readRecord(input ?? null, place, ["runs", "better", "unit"]);
  if (unit !== undefined && typeof unit !== "string") throw mustBe(`${place}.unit`, "text", unit);
  const listed = Array.from(readList(runs, `${place}.runs`, "runs"), (run) =>
    typeof run === "number" ? [run] : run,
  );
  const outlines = reader.admitAll(listed, `${place}.runs`);
  if (outlines[0].dim > 1)
    throw invalid(`${place}.runs must be measures on the line, got dimension ${outlines[0].dim}`);
  const read: Distribution[] = readAll(outlines).map(asObserved);
  read.forEach(({ curve, points }, r) => {
    const negative = (curve?.quantiles ?? points).find((value) => value < 0);
    if (negative !== undefined)
      throw invalid(
        `${place}.runs[${r}] has the value ${negative}, but a suite compares ratios; use compare for data of both signs`,
      );
  });
  return {
    runs: read,
    ...(better === undefined
      ? {}
      : { better: readChoice(better, `${place}.better`, ["lower", "higher"] as const) }),
    ...(unit === undefined ? {} : { unit }),
  };
}

export function readSuites(reader: Reader, inputs: unknown[]): [Suite, Suite] {
  const [baseline, candidate] = ["baseline", "candidate"].map((place, s): Suite => {
    const input = inputs[s];
    if (!isRecord(input) || Object.keys(input).length === 0)
      throw mustBe(place, "an object with { runs } under each benchmark's name", input);
    return Object.fromEntries(
      Object.entries(input).map(([name, one]) => [
        name,
        readBenchmark(reader, one, `${place}[${describe(name)}]`),
      ]),
    );
  });
  const shared = Object.keys(baseline).filter((name) => Object.hasOwn(candidate, name));
  if (shared.length === 0) {
    const [a, b] = [baseline, candidate].map((side) => describe(Object.keys(side)[0]));
    throw invalid(
      `no benchmark is on both sides: baseline has names such as ${a}, and candidate such as ${b}`,
    );
  }
  for (const name of shared) {
    const [a, b] = [baseline[name], candidate[name]];
    const differs = (key: "better" | "unit") =>
      invalid(
        `${describe(name)} has the ${key} ${describe(a[key])} in baseline, but ${describe(b[key])} in candidate`,
      );
    if (a.better && b.better && a.better !== b.better) throw differs("better");
    if (Number.isNaN(factorBetween(a, b))) throw differs("unit");
  }
  return [baseline, candidate];
}

/** What turns the candidate's values into the baseline's unit. */
export function factorBetween(baseline: Suite[string], candidate: Suite[string]): number {
  return baseline.unit && candidate.unit ? conversion(candidate.unit, baseline.unit) : 1;
}

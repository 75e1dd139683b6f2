import { resolve } from "node:path";
import { invalid } from "../errors.js";
import { writeFiles } from "../io/files.js";
import { formatOfPath, formatTable, type Groups } from "../io/format.js";
import { JSON_VERSION } from "../io/json.js";
import { plotDensities } from "../plot/curves.js";
import { plotMeasures } from "../plot/measures.js";
import type { Convergence, ForecastResult, Measure } from "../types.js";
import type { Flags } from "./flags.js";
import type { Inputs } from "./inputs.js";
import { EXIT, whileWriting } from "./terminal.js";

/** More inputs than this share one grey key in a plot. */
const MOST_KEYS = 4;

type Result = Convergence & {
  measure: Measure;
  label: string;
  objective?: number;
  distance?: number;
  errorBound?: number;
  weights?: Float64Array;
  bandwidth?: number;
} & Partial<Pick<ForecastResult, "model" | "backtest" | "radius">>;

export function printJson(report: object): void {
  process.stdout.write(`${JSON.stringify({ version: JSON_VERSION, ...report })}\n`);
}

export function convergenceOf({ converged, residual, iterations, epsilon }: Convergence) {
  return { converged, residual, iterations, epsilon };
}

/** The best point is still written; the exit code tells scripts that it is no more than that. */
export function noteConvergence(label: string, { converged, residual }: Convergence): void {
  if (converged) return;
  console.error(`toland: ${label} did not converge: the residual is ${residual.toPrecision(2)}`);
  process.exitCode = EXIT.notConverged;
}

function draw(inputs: Inputs, results: Result[], flags: Flags): string {
  const many = inputs.measures.length > MOST_KEYS;
  const layers = [
    ...inputs.measures.map((measure, m) =>
      many ? { measure, label: "inputs", color: "#cccccc" } : { measure, label: inputs.labels[m] },
    ),
    ...results.map(({ measure, label }) => ({ measure, label })),
  ];
  const [xLabel, yLabel] = inputs.columns;
  if (inputs.columns.length === 1) return plotDensities(layers, { xLabel });
  return plotMeasures(layers, { xLabel, yLabel, equalUnits: !flags.standardize });
}

function toJson({ measure, label, objective, distance, errorBound, weights, ...rest }: Result) {
  const { points, masses, dim } = measure;
  const rows = Array.from(masses, (_, i) => [...points.subarray(i * dim, (i + 1) * dim)]);
  const { bandwidth, model, backtest, radius } = rest;
  const figures = { objective, distance, errorBound, weights: weights && [...weights] };
  return {
    label,
    ...convergenceOf(rest),
    ...figures,
    bandwidth,
    model,
    backtest,
    radius,
    measure: { points: rows, masses: [...masses] },
  };
}

export async function writeResults(
  inputs: Inputs,
  solved: Result[],
  flags: Flags,
  groups?: Groups,
): Promise<void> {
  const { columns } = inputs;
  const results = solved.map((result) => ({ ...result, measure: inputs.restore(result.measure) }));
  const out = flags.out === "-" ? undefined : flags.out;
  if (out && flags.plot && resolve(out) === resolve(flags.plot))
    throw invalid("--out and --plot must be different files");
  const options = { columns, format: flags.format, masses: flags.massColumn };
  const table = () =>
    formatTable(
      results.map(({ measure }) => measure),
      options,
      formatOfPath(out ?? ""),
      groups,
    );
  const files = [
    ...(out ? [{ path: out, content: table() }] : []),
    ...(flags.plot ? [{ path: flags.plot, content: draw(inputs, results, flags) }] : []),
  ];
  const printed = out || flags.json ? undefined : table();
  await whileWriting(writeFiles(files));
  if (flags.json) printJson({ columns, results: results.map(toJson) });
  if (printed) process.stdout.write(printed);
  for (const result of results) noteConvergence(result.label, result);
}

import { resolve } from "node:path";
import { invalid } from "../errors.js";
import { checkWritable, writeFiles } from "../io/files.js";
import { JSON_VERSION } from "../io/formats/text/json-layouts.js";
import type { Format } from "../io/options.js";
import {
  extensionOf,
  formatFile,
  formatOfPath,
  formatRows,
  formatTable,
  type Groups,
  packedAsNamed,
} from "../io/write.js";
import { greyPng, rasterOf } from "../plot/image.js";
import type { Convergence } from "../types.js";
import type { Flags } from "./flags.js";
import { type Inputs, isImage } from "./inputs.js";
import { inert, inertJson, say } from "./messages.js";
import { checkPictureName, pictureFor } from "./picture.js";
import { type Result, resultOf, type Solved } from "./results.js";
import { EXIT, whileWriting } from "./terminal.js";

export function printJson(report: object): void {
  process.stdout.write(`${inertJson(JSON.stringify({ version: JSON_VERSION, ...report }))}\n`);
}

export function convergenceOf(result: Convergence) {
  const { solver, stoppedBy, converged, residual, iterations, epsilon } = result;
  return { converged, residual, iterations, epsilon, solver, stoppedBy };
}

/** The best point is still written; the exit code tells scripts that it is no more than that. */
export function noteConvergence(
  label: string,
  { converged, residual, stoppedBy }: Convergence,
): void {
  if (converged) return;
  say(
    `${label} did not converge${stoppedBy === "timeout" ? " within --timeout" : ""}: the residual is ${residual.toPrecision(2)}`,
  );
  process.exitCode = EXIT.notConverged;
}

const outOf = ({ out }: Flags) => (out === "-" ? undefined : out);

/** Refuses, before the solve, what could not be written after it. */
export async function checkOutputs(inputs: Inputs, flags: Flags): Promise<void> {
  const { plot, format: stated, bins } = flags;
  const out = outOf(flags);
  if (out && plot && resolve(out) === resolve(plot))
    throw invalid("--out and --plot must be different files");
  if (plot) checkPictureName(plot);
  if (flags.json && !out && (stated ? stated !== "json" : flags.massColumn !== undefined))
    throw invalid(
      `with --json, ${stated ? "--format" : "--mass-column or --no-mass-column"} needs --out`,
    );
  if (flags.massColumn === false && bins !== undefined)
    throw invalid("with --bins the masses are the result, so --no-mass-column does not apply");
  const extension = extensionOf(out ?? "");
  const holdsImage = extension === "png" && isImage(inputs.measures[inputs.measures.length - 1]);
  if (!holdsImage && ["png", "svg"].includes(extension))
    throw invalid(`--out writes a table, and cannot write ${out}; --plot draws a picture`);
  const named = holdsImage ? extension : formatOfPath(out ?? "");
  if (stated && named && stated !== named)
    throw invalid(`--format ${stated} does not fit the name ${out}`);
  if ((stated ?? named) === "npy" && bins !== undefined)
    throw invalid(".npy holds only numbers, and so not the bands of --bins");
  for (const path of [out, plot]) if (path) await checkWritable(path);
}

function toJson({ measure, label, objective, distance, errorBound, weights, ...rest }: Result) {
  const { points, masses, dim } = measure;
  const rows = Array.from(masses, (_, i) => [...points.subarray(i * dim, (i + 1) * dim)]);
  const { bandwidth, bandwidths, model, backtest, radius, bands, histogram } = rest;
  const figures = { objective, distance, errorBound, weights: weights && [...weights] };
  return {
    label,
    ...convergenceOf(rest),
    ...figures,
    bandwidth,
    bandwidths,
    model,
    backtest,
    radius,
    bands,
    histogram,
    measure: { points: rows, masses: [...masses] },
  };
}

function tableOf(
  results: Result[],
  columns: string[],
  format: Format,
  flags: Flags,
  groups?: Groups,
) {
  if (!results[0].histogram)
    return formatTable(
      results.map(({ measure }) => measure),
      { columns, masses: flags.massColumn },
      format,
      groups,
    );
  const rows = results.flatMap(({ histogram }, r) =>
    (histogram?.bands ?? []).map((band, b) => [
      ...(groups?.cells[r] ?? []),
      band,
      histogram?.counts[b] ?? 0,
    ]),
  );
  return formatRows([...(groups?.names ?? []), columns[0], "mass"], rows, format);
}

/** A file keeps every name as it is. Here no name may steer the terminal, or give CI a command. */
function forStandardOutput(results: Result[], columns: string[], flags: Flags, groups?: Groups) {
  const { format = "csv" } = flags;
  if (format === "json" || format === "npy") {
    const table = tableOf(results, columns, format, flags, groups);
    return typeof table === "string" ? inertJson(table) : table;
  }
  return inert(
    (tableOf(results, columns, format, flags, groups) as string).replace(
      /(?![\t\n])\p{Cc}/gu,
      "\ufffd",
    ),
  );
}

export async function writeResults(
  inputs: Inputs,
  solved: Solved[],
  flags: Flags,
  groups?: Groups,
  beside?: object,
): Promise<void> {
  const { columns } = inputs;
  const results = solved.map((one) => resultOf(one, inputs));
  const out = outOf(flags);
  const table = (format: Format) => tableOf(results, columns, format, flags, groups);
  const contentOf = (path: string) => {
    const image = extensionOf(path) === "png" ? results[0].image?.() : undefined;
    if (!image) return formatFile(path, flags.format, table);
    return packedAsNamed(path, greyPng(rasterOf(image.grid, image, [0, 1]), flags.invert));
  };
  const files = [
    ...(out ? [{ path: out, content: contentOf(out) }] : []),
    ...(flags.plot
      ? [{ path: flags.plot, content: await pictureFor(flags.plot, inputs, results, flags) }]
      : []),
  ];
  const printed =
    out || flags.json ? undefined : forStandardOutput(results, columns, flags, groups);
  await whileWriting(writeFiles(files));
  if (flags.json) printJson({ columns, results: results.map(toJson), ...beside });
  if (printed) process.stdout.write(printed);
  for (const result of results) noteConvergence(result.label, result);
}

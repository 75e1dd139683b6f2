// What each command does, once its flags are parsed.
import { spawnSync } from "node:child_process";
import { join } from "node:path";
import { invalid } from "../errors.js";
import * as toland from "../index.js";
import { dot, sum } from "../numeric/vectors.js";
import { startWorker } from "../queue/worker.js";
import { type Flags, solveOptionsOf } from "./flags.js";
import { type Inputs, readInputs } from "./inputs.js";
import { say } from "./messages.js";
import {
  checkOutputs,
  convergenceOf,
  noteConvergence,
  printJson,
  writeResults,
} from "./outputs.js";
import { EXIT, exitOnSignals, withProgress } from "./terminal.js";

export async function start(paths: string[], flags: Flags): Promise<Inputs> {
  exitOnSignals();
  const inputs = await readInputs(paths, flags);
  await checkOutputs(inputs, flags);
  return inputs;
}

export function optionsFor({ bounds }: Inputs, flags: Flags): toland.Options {
  return { ...solveOptionsOf(flags), bounds };
}

function weightsFor(labels: string[], { weights }: Flags): number[] {
  if (!weights || weights.length === labels.length) return weights ?? labels.map(() => 1);
  throw invalid(
    `--weights needs ${labels.length} numbers, for ${labels.slice(0, 10).join(", ")}; got ${weights.length}`,
  );
}

export async function barycenter(paths: string[], flags: Flags): Promise<void> {
  const inputs = await start(paths, flags);
  const weights = weightsFor(inputs.labels, flags);
  const result = await withProgress(optionsFor(inputs, flags), (options) =>
    toland.barycenter(inputs.scaled, weights, options),
  );
  await writeResults(inputs, [{ ...result, label: "barycenter" }], flags);
}

/** --time counts steps, and knows nothing of the times in the table. */
function explainTime({ labels, covariates, kinds }: Inputs, given: number[], time: number): string {
  const last = labels.length - 1;
  const weights = Float64Array.from(given);
  const from = last === 1 ? labels[0] : `the average of ${labels[0]} to ${labels[last - 1]}`;
  const start =
    dot(
      weights,
      Float64Array.from(covariates, ([value]) => value),
      last,
    ) / sum(weights);
  const reached = Number((start + time * (covariates[last][0] - start)).toPrecision(6));
  const meaning =
    kinds.length === 1 && kinds[0] === "number" ? `, so ${time} stands for about ${reached}` : "";
  return (
    `--time is 0 at ${from} and 1 at ${labels[last]}, however far apart they are${meaning}. ` +
    "To predict at a time in the table's own units, use toland forecast --at"
  );
}

export async function extrapolate(paths: string[], flags: Flags & { time: number }): Promise<void> {
  const inputs = await start(paths, flags);
  const last = inputs.scaled.length - 1;
  if (last === 0)
    throw invalid(
      "extrapolate needs at least two measures: those to move away from, then the one to move through",
    );
  const from = {
    measures: inputs.scaled.slice(0, last),
    weights: weightsFor(inputs.labels.slice(0, last), flags),
  };
  if (inputs.covariates.length > 0 && !flags.quiet)
    say(explainTime(inputs, from.weights, flags.time));
  const result = await withProgress(optionsFor(inputs, flags), (options) =>
    toland.extrapolate(from, inputs.scaled[last], flags.time, options),
  );
  await writeResults(inputs, [{ ...result, label: `t = ${flags.time}` }], flags);
}

export async function project(measure: string, bound: string, flags: Flags): Promise<void> {
  const inputs = await start([measure, bound], flags);
  const [from, to] = inputs.scaled;
  const result = await withProgress(solveOptionsOf(flags), (options) =>
    toland.projectConvexOrder(from, to, options),
  );
  await writeResults(inputs, [{ ...result, label: "projection" }], flags);
}

export async function distance(first: string, second: string, flags: Flags): Promise<void> {
  const [a, b] = (await start([first, second], flags)).scaled;
  const result = await withProgress(
    solveOptionsOf(flags),
    async (options) => {
      if (!flags.epsilon) return toland.wasserstein(a, b, options);
      const divergence = await toland.divergence(a, b, options);
      return { ...divergence, distance: Math.sqrt(divergence.value) };
    },
    { stages: ["transport"] },
  );
  if (flags.json) printJson({ distance: result.distance, ...convergenceOf(result) });
  else process.stdout.write(`${result.distance}\n`);
  noteConvergence("the distance", result);
}

export function info({ json }: Flags): void {
  const facts = toland.info();
  if (json) process.stdout.write(`${JSON.stringify(facts)}\n`);
  else
    for (const [name, value] of Object.entries(facts))
      process.stdout.write(`${name}: ${String(value)}\n`);
}

export function build(): void {
  const script = join(__dirname, "..", "..", "scripts", "install.mjs");
  const { status } = spawnSync(process.execPath, [script, "--always"], { stdio: "inherit" });
  if (status !== 0) process.exitCode = EXIT.failed;
}

interface WorkerFlags {
  redis: string;
  name?: string;
  threads?: number;
  concurrency?: number;
  stallMilliseconds?: number;
}

export async function worker({ threads, ...options }: WorkerFlags): Promise<void> {
  const budget = toland.configure({ threads }).threads;
  const running = await startWorker(options);
  // The first signal lets the jobs in hand finish; a second one ends the process as usual.
  const signals = ["SIGINT", "SIGTERM"];
  const drain = () => {
    for (const signal of signals) process.off(signal, drain);
    void running.close();
  };
  for (const signal of signals) process.on(signal, drain);
  console.error(`toland: serving the queue "${options.name ?? "toland"}" with ${budget} threads`);
}

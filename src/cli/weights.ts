// The commands that find weights: `toland weights` and `toland synthetic-control`.
import { describe, invalid } from "../errors.js";
import * as toland from "../index.js";
import { writeFiles } from "../io/files.js";
import { panelOf } from "../io/measures.js";
import { checkReadOptions } from "../io/options.js";
import { type Table, listed } from "../io/table/table.js";
import { percentileName } from "../numeric/statistics.js";
import { plotCurves } from "../plot/curves.js";
import { optionsFor, start } from "./commands.js";
import { type Flags, readOptionsOf } from "./flags.js";
import { refuseIdleFlags } from "./idle-flags.js";
import { inputsOf, nameOf, open } from "./inputs.js";
import { printText, sayWhatWasRead } from "./messages.js";
import {
  checkOutputs,
  convergenceOf,
  noteConvergence,
  printJson,
  writeResults,
} from "./outputs.js";
import { encodePicture } from "./picture.js";
import { queryValue } from "./series.js";
import { figure, printable, signedFigure, textTable } from "./tables.js";
import { exitOnSignals, whileWriting, withProgress } from "./terminal.js";

export interface WeightFlags extends Flags {
  signed: boolean;
  ridge?: number;
}

interface ControlFlags extends WeightFlags {
  unit: string;
  by: string[];
  treated: string;
  start: string;
  offset?: boolean;
}

function weightTable(title: string, labels: string[], weights: Float64Array): string {
  const heaviest = [...labels.keys()].sort((a, b) => Math.abs(weights[b]) - Math.abs(weights[a]));
  return textTable([
    [title, "weight"],
    ...heaviest.map((m) => [printable(labels[m]), figure(weights[m])]),
  ]);
}

export async function weights(paths: string[], flags: WeightFlags): Promise<void> {
  const inputs = await start(paths, flags);
  const [[target, ...measures], labels] = [inputs.scaled, inputs.labels.slice(1)];
  if (measures.length === 0) throw invalid("weights needs a target, and then at least one measure");
  const { signed, ridge } = flags;
  const result = await toland.barycentricWeights(target, measures, {
    ...optionsFor(inputs, flags),
    signed,
    ridge,
  });
  const { distance } = result;
  if (flags.json)
    printJson({ labels, weights: [...result.weights], distance, ...convergenceOf(result) });
  else printText(`distance ${figure(distance)}\n${weightTable("measure", labels, result.weights)}`);
  noteConvergence("the barycenter", result);
}

async function readPanel(path: string, flags: ControlFlags) {
  if (flags.by.length !== 1)
    throw invalid(`--by must name one column of times, got ${flags.by.length}`);
  const by = [flags.unit, ...flags.by];
  const options = checkReadOptions({ ...readOptionsOf(flags), by }, true, nameOf(path));
  // An image refuses the option.
  const { report, units, times, labels, kind, measures, columns } = panelOf(
    (await open(path, options)) as Table,
    options,
  );
  refuseIdleFlags(flags, [report.format]);
  if (!flags.quiet)
    sayWhatWasRead(
      options.name,
      report,
      units.flatMap((unit) => labels.map((label) => `${unit} ${label}`)),
    );
  const treated = units.indexOf(flags.treated);
  if (treated < 0)
    throw invalid(
      `--treated ${describe(flags.treated)} is not among the units ${listed(units.map(describe))}`,
    );
  if (units.length < 2)
    throw invalid("a synthetic control needs a donor, but the table has only the treated unit");
  const first = queryValue(flags.start, kind, times, flags, false, "--start");
  const start = times.findIndex((time) => time >= first);
  if (start < 1)
    throw invalid(
      `--start must be after ${labels[0]} and at most ${labels[labels.length - 1]}, got ${describe(flags.start)}`,
    );
  const inputs = inputsOf(
    { measures: measures.flat(), columns, labels, covariates: [], kinds: [], by },
    flags,
  );
  const scaled = units.map((_, u) => inputs.scaled.slice(u * times.length, (u + 1) * times.length));
  return {
    inputs,
    start,
    labels,
    treated: scaled[treated],
    donors: scaled.toSpliced(treated, 1),
    donorNames: units.toSpliced(treated, 1),
  };
}

export async function syntheticControl(path: string, flags: ControlFlags): Promise<void> {
  exitOnSignals();
  const { inputs, start, labels, treated, donors, donorNames } = await readPanel(path, flags);
  await checkOutputs(inputs, flags);
  const { signed, ridge, offset, plot, out } = flags;
  const result = await withProgress(
    { ...optionsFor(inputs, flags), start, signed, ridge, offset },
    (options) => toland.syntheticControl(treated, donors, options),
    { queries: labels.length },
  );
  const { pValue, distances } = result;
  const effects = result.effects?.map((own) =>
    own.map((effect) => ({ ...effect, value: inputs.unit * effect.value })),
  );
  if (out) {
    const solved = result.counterfactuals.map((one, t) => {
      const { probabilities, quantiles, ...measure } = one as toland.Measure &
        Partial<toland.QuantileCurve>;
      return {
        ...result,
        measure,
        curve: probabilities && quantiles && { probabilities, quantiles },
        label: labels[t],
      };
    });
    await writeResults(
      inputs,
      solved,
      { ...flags, json: false, plot: undefined },
      { names: flags.by, cells: labels.map((label) => [label]) },
    );
  }
  if (plot) {
    const x = labels.map((_, t) => t - start);
    const curves = effects?.[0].map(({ probability }, p) => ({
      x,
      y: effects.map((own) => own[p].value),
      label: percentileName(probability),
    }));
    const svg = plotCurves(curves ?? [{ x, y: distances }], {
      title: flags.treated,
      xLabel: `periods since ${labels[start]}`,
      yLabel: curves ? "effect" : "distance",
    });
    await whileWriting(writeFiles([{ path: plot, content: await encodePicture(plot, svg) }]));
  }
  if (flags.json) {
    const figures = {
      pValue,
      ridge: result.ridge,
      offset: result.offset,
      weights: [...result.weights],
      distances: [...distances],
      effects,
    };
    printJson({ donors: donorNames, periods: labels, start, ...figures, ...convergenceOf(result) });
  } else {
    const head = [
      "period",
      "distance",
      ...(effects?.[0].map(({ probability }) => percentileName(probability)) ?? []),
    ];
    const rows = labels.map((label, t) => [
      printable(label),
      figure(distances[t]),
      ...(effects?.[t].map(({ value }) => signedFigure(value)) ?? []),
    ]);
    const summary = `p = ${figure(pValue)} from ${printable(labels[start])} on, with a ridge of ${result.ridge} and ${result.offset ? "an" : "no"} offset`;
    printText(
      [summary, weightTable("donor", donorNames, result.weights), textTable([head, ...rows])].join(
        "\n\n",
      ),
    );
  }
  if (!out) noteConvergence("the synthetic control", result);
}

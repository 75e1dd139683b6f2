// The flags that the commands share, and what they mean to the library.
import { type Command, InvalidArgumentError, Option } from "commander";
import { parseNumber } from "../io/cells/numbers.js";
import { type BinOptions, type Format, FORMATS } from "../io/options.js";
import type { Options } from "../options.js";

export interface Flags extends Omit<Partial<BinOptions>, "format" | "dayFirst" | "probabilities"> {
  by?: string[];
  wide?: boolean;
  quiet?: boolean;
  precision?: Options["precision"];
  dateOrder?: "dmy" | "mdy";
  standardize?: boolean;
  weights?: number[];
  epsilon?: number;
  biased?: boolean;
  tolerance?: number;
  maxIterations?: number;
  particles?: number | "free";
  starts?: number;
  seed?: number;
  bandwidth?: number | number[] | "auto";
  spread?: Options["spread"];
  period?: number;
  p?: number;
  probabilities?: number[];
  quantilesAt?: string;
  lower?: number[];
  upper?: number[];
  backend?: Options["backend"];
  threads?: number;
  timeout?: number;
  out?: string;
  format?: Format;
  massColumn?: boolean;
  plot?: string;
  json?: boolean;
}

/** A number as typed, or a fraction such as -1/3. NaN if it is neither. */
export function toNumber(text: string): number {
  const parts = text
    .split("/")
    .map((part) => (part.includes(",") ? NaN : parseNumber(part.trim(), ".")));
  return parts.length > 2 ? NaN : parts[0] / (parts.at(1) ?? 1);
}

export function number(text: string): number {
  const value = toNumber(text);
  if (!Number.isFinite(value)) throw new InvalidArgumentError(`"${text}" is not a number.`);
  return value;
}

export const names = (text: string) => text.split(",").map((name) => name.trim());
export const numbers = (text: string) => names(text).map(number);

export const repeated = (text: string, all: string[] = []) => [...all, text];

export function addSeriesFlags(command: Command): Command {
  return command
    .option("--by <names>", "take the measures from one long table, by these columns", names)
    .option("--wide", "take a measure from each column that is named by a year or a date");
}

export function addReadingFlags(command: Command): Command {
  return command
    .optionsGroup(
      "Reading (CSV, JSON, Parquet, Arrow, xlsx, NumPy, PNG, Prometheus or OTLP; - is standard input):",
    )
    .option(
      "--columns <names>",
      "the coordinates (default: every column of numbers but ids)",
      names,
    )
    .option("--mass <name>", 'the column of masses (default: "mass", if there is one)')
    .option("--bins <name>", "the column of bands, such as 0-4 and 100+: histograms in and out")
    .option(
      "--where <condition>",
      "keep rows such as sex=f or 'year>1990'; may be repeated",
      repeated,
    )
    .option("--metric <name>", "the histogram to read, in a file of Prometheus or OpenTelemetry")
    .option("--quantiles-at <name>", "the column of probabilities, in a table of quantiles")
    .option("--drop-missing", "leave out the rows that lack a value")
    .option("-q, --quiet", "do not say what was read")
    .option("--standardize", "give each coordinate unit variance while solving")
    .option("--delimiter <text>", "between cells; \\t is a tab", (text) =>
      text.replace("\\t", "\t"),
    )
    .addOption(new Option("--decimal <mark>", "the decimal mark").choices([".", ","]))
    .addOption(new Option("--date-order <order>", "how to read 01/02/2024").choices(["dmy", "mdy"]))
    .option("--encoding <name>", "of a file that is not Unicode, such as windows-1250")
    .option("--header", "the first row names the columns, even if with numbers")
    .option("--no-header", "no row names the columns")
    .option("--compact-dates", "202401 and 20240131 are dates")
    .option("--no-compact-dates", "they are numbers")
    .option("--sheet <name>", "of a workbook (default: the first with numbers)")
    .option("--invert", "an image has its mass where it is dark")
    .option("--max-bytes <count>", "the largest input accepted, once unpacked", number);
}

export function addSolvingFlags(command: Command): Command {
  return command
    .optionsGroup("Solving:")
    .option("--epsilon <number>", "the regularisation, in squared units; 0 is exact", number)
    .option("--tolerance <number>", "the bound on the residual", number)
    .option("--max-iterations <count>", "stop after this many", number)
    .addOption(new Option("--backend <name>").choices(["auto", "native", "wasm", "js"]))
    .addOption(new Option("--precision <name>").choices(["auto", "double"]))
    .option("--timeout <milliseconds>", "stop a solve after this long", number)
    .option("--threads <count>", "at most this many", number);
}

export function particlesOption(): Option {
  return new Option(
    "--particles <count>",
    'points in the result, or "free" to let masses split',
  ).argParser((text) => (text === "free" ? text : number(text)));
}

export function addParticleFlags(command: Command): Command {
  return command
    .addOption(particlesOption())
    .option("--starts <count>", "keep the best of several starts", number)
    .option("--seed <number>", "for the starts after the first", number);
}

/** A list with a number for each coordinate, in which an empty place is open. */
const sides = (open: number) => (text: string) =>
  names(text).map((name) => (name === "" ? open : number(name)));

export function addBoundFlags(command: Command): Command {
  return command
    .option(
      "--lower <numbers>",
      "the least that a coordinate may be: one for all, or one each (0,)",
      sides(-Infinity),
    )
    .option("--upper <numbers>", "the most, likewise", sides(Infinity));
}

export function addRegressionFlags(command: Command): Command {
  return command
    .option(
      "--bandwidth <numbers>",
      "fit locally, over about this range (in days for dates), or one for each covariate; or auto",
      (text) => (text === "auto" ? text : text.includes(",") ? numbers(text) : number(text)),
    )
    .option(
      "--sample-weights <numbers>",
      'how much each measure counts; "counts" is its rows, or its total mass',
      (text) => (text === "counts" ? text : numbers(text)),
    );
}

export const spreadOption = () =>
  new Option(
    "--spread <kind>",
    "calibrated undoes what sampling does to the spread, in many dimensions",
  ).choices(["raw", "calibrated"]);

export function addWeightFlags(command: Command): Command {
  return command
    .option("--no-signed", "keep the weights at least 0")
    .option("--ridge <number>", "draw the weights towards equal ones", number)
    .option("--json", "print the figures as JSON");
}

export function addWritingFlags(command: Command): Command {
  return command
    .optionsGroup("Writing:")
    .option("-o, --out <file>", "write the result here (default: standard output)")
    .addOption(
      new Option("--format <name>", "(default: from the file's extension, else csv)").choices(
        FORMATS,
      ),
    )
    .option("--mass-column", "write the masses as a last column, even in .npy")
    .option("--no-mass-column", "leave the masses out")
    .option("--plot <file>", "draw the result, as .svg or .png")
    .option("--json", "print the result and its convergence as JSON");
}

export function readOptionsOf(flags: Flags): Partial<BinOptions> {
  const { columns, mass, bins, where, dropMissing, sheet, invert, maxBytes } = flags;
  const { delimiter, decimal, encoding, header, dateOrder, compactDates } = flags;
  const [lower, upper] = [flags.lower, flags.upper].map((side) => side?.find(Number.isFinite));
  return {
    ...{ columns, mass, bins, where, dropMissing, sheet, invert, maxBytes },
    ...{ delimiter, decimal, encoding, header, compactDates },
    metric: flags.metric,
    probabilities: flags.quantilesAt,
    dayFirst: dateOrder && dateOrder === "dmy",
    closeAt: { lower, upper },
  };
}

export function solveOptionsOf(flags: Flags): Options {
  const { epsilon, tolerance, maxIterations, particles, starts, seed, bandwidth } = flags;
  const { period, p, probabilities, spread, precision, backend, threads, timeout } = flags;
  return {
    ...{ epsilon, tolerance, maxIterations, particles, starts, seed, bandwidth },
    ...{ period, p, probabilities, spread, precision, backend, threads, timeout },
    debias: flags.biased ? false : undefined,
  };
}

/** 0.05, or 5%. */
export function share(text: string): number {
  return text.endsWith("%")
    ? Number((number(text.slice(0, -1)) / 100).toPrecision(15))
    : number(text);
}

export const shares = (text: string) => names(text).map(share);

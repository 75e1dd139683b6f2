// The flags that the commands share, and what they mean to the library.
import { type Command, InvalidArgumentError, Option } from "commander";
import { parseNumber } from "../io/numbers.js";
import { type Format, FORMATS, type ReadOptions } from "../io/options.js";
import type { Options } from "../options.js";

export interface Flags extends Omit<ReadOptions, "format" | "dayFirst"> {
  by?: string[];
  dateOrder?: "dmy" | "mdy";
  standardize?: boolean;
  weights?: number[];
  epsilon?: number;
  biased?: boolean;
  tolerance?: number;
  maxIterations?: number;
  particles?: number;
  starts?: number;
  seed?: number;
  bandwidth?: number | "auto";
  period?: number;
  lower?: number[];
  upper?: number[];
  backend?: Options["backend"];
  threads?: number;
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

export function addReadingFlags(command: Command): Command {
  return command
    .optionsGroup("Reading (CSV, TSV, JSON or .npy; - is standard input):")
    .option("--columns <names>", "the coordinates (default: every column of numbers)", names)
    .option("--mass <name>", 'the column of masses (default: "mass", if there is one)')
    .option("--standardize", "give each coordinate unit variance while solving")
    .option("--delimiter <text>", "between cells; \\t is a tab", (text) =>
      text.replace("\\t", "\t"),
    )
    .addOption(new Option("--decimal <mark>", "the decimal mark").choices([".", ","]))
    .addOption(new Option("--date-order <order>", "how to read 01/02/2024").choices(["dmy", "mdy"]))
    .option("--encoding <name>", "of a file that is not Unicode, such as windows-1250")
    .option("--header", "the first row names the columns, even if with numbers")
    .option("--no-header", "no row names the columns")
    .option("--max-bytes <count>", "the largest input accepted", number);
}

export function addSolvingFlags(command: Command): Command {
  return command
    .optionsGroup("Solving:")
    .option("--epsilon <number>", "the regularisation, in squared units; 0 is exact", number)
    .option("--tolerance <number>", "the bound on the residual", number)
    .option("--max-iterations <count>", "stop after this many", number)
    .addOption(new Option("--backend <name>").choices(["auto", "native", "js"]))
    .option("--threads <count>", "at most this many", number);
}

export function addParticleFlags(command: Command): Command {
  return command
    .option("--particles <count>", "points in the result", number)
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

export function addBandwidthFlag(command: Command): Command {
  return command.option(
    "--bandwidth <number>",
    "fit locally, over about this range (in days for dates); or auto",
    (text) => (text === "auto" ? text : number(text)),
  );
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
    .option("--plot <file>", "draw the result as SVG")
    .option("--json", "print the result and its convergence as JSON");
}

export function readOptionsOf(flags: Flags): ReadOptions {
  const { columns, mass, delimiter, decimal, encoding, header, maxBytes, dateOrder } = flags;
  return {
    columns,
    mass,
    delimiter,
    decimal,
    encoding,
    header,
    maxBytes,
    dayFirst: dateOrder && dateOrder === "dmy",
  };
}

export function solveOptionsOf(flags: Flags): Options {
  const {
    epsilon,
    tolerance,
    maxIterations,
    particles,
    starts,
    seed,
    bandwidth,
    period,
    backend,
    threads,
  } = flags;
  const debias = flags.biased ? false : undefined;
  return {
    epsilon,
    debias,
    tolerance,
    maxIterations,
    particles,
    starts,
    seed,
    bandwidth,
    period,
    backend,
    threads,
  };
}

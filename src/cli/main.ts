#!/usr/bin/env node
// The `toland` command.
import { Command, CommanderError, Option } from "commander";
import { messageOf, TolandError } from "../errors.js";
import { VERSION } from "../version.js";
import * as commands from "./commands.js";
import { compare } from "./comparing/compare.js";
import {
  addBoundFlags,
  addParticleFlags,
  addReadingFlags,
  addRegressionFlags,
  addSeriesFlags,
  addSolvingFlags,
  addWeightFlags,
  addWritingFlags,
  names,
  number,
  numbers,
  particlesOption,
  repeated,
  share,
  shares,
  spreadOption,
} from "./flags.js";
import { faults } from "./comparing/gate.js";
import { inFlags, keepAsTyped, say, sayWarnings } from "./messages.js";
import * as series from "./series.js";
import { EXIT } from "./terminal.js";
import { syntheticControl, weights } from "./weights.js";

const EXAMPLES = {
  barycenter: "toland barycenter a.csv b.csv c.csv --weights 1,1,-1 --out result.csv",
  extrapolate: "toland extrapolate 2020.csv 2025.csv --time 2 --plot 2030.svg",
  regress:
    "toland regress data.csv --by year --columns fertility,life_expect --mass pop \\\n    --standardize --at 2010 --out forecast.csv --plot forecast.svg",
  forecast:
    "toland forecast ages.tsv --where name=Brazil --wide --bins age --at 2030 --plot 2030.png",
  assess: "toland assess data.csv --by year --columns life_expect --bandwidth auto",
  weights: "toland weights target.csv a.csv b.csv c.csv",
  "synthetic-control":
    "toland synthetic-control sales.csv --unit shop --by year --columns price \\\n    --treated north --start 2020 --plot effects.png",
  project: "toland project wide.csv bound.csv --json",
  distance: "cat a.csv | toland distance - b.npy",
  compare:
    "toland compare --baseline main-*.json --candidate pr-*.json --fail-on higher,inconclusive --markdown",
  info: "toland info",
  build: "CXX=clang++ toland build",
  worker: "toland worker --redis redis://127.0.0.1:6379",
};

const program = new Command("toland")
  .description(
    "Averages, extrapolates and regresses distributions given as points, histograms or images.",
  )
  .version(VERSION)
  .exitOverride()
  .hook("preAction", (_, chosen) => {
    const { out, plot, baseline, candidate } =
      chosen.opts<Record<string, string | string[] | undefined>>();
    keepAsTyped(
      [chosen.args, out, plot, baseline, candidate].flatMap((paths) => paths ?? []),
      true,
    );
  })
  .addHelpText(
    "after",
    `\nExamples:\n  ${Object.values(EXAMPLES).join("\n  ")}\n\nExit codes: ${EXIT.badInput} bad input, ` +
      `${EXIT.notConverged} not converged, ${EXIT.limitExceeded} over a limit, ${EXIT.changed} a verdict that --fail-on names, ${EXIT.interrupted} interrupted.`,
  );

function command(name: keyof typeof EXAMPLES, description: string): Command {
  return program
    .command(name)
    .description(description)
    .addHelpText("after", `\nExample:\n  ${EXAMPLES[name]}`);
}

const solving = (one: Command) => addSolvingFlags(addReadingFlags(one));
const moving = (one: Command) =>
  addBoundFlags(solving(addSeriesFlags(one))).option(
    "--biased",
    "do not correct the blur's shrinking",
  );
addWritingFlags(
  addParticleFlags(
    moving(
      command("barycenter", "the weighted mean of measures; weights may be negative")
        .argument("<files...>")
        .option("-w, --weights <numbers>", "one for each measure (default: equal)", numbers),
    ),
  ),
)
  .addOption(spreadOption())
  .action(commands.barycenter);

addWritingFlags(
  moving(
    command("extrapolate", "continue the motion from the first measures through the last")
      .argument("<files...>")
      .option("-t, --time <number>", "the first measures are at 0 and the last at 1", number, 2)
      .option(
        "-w, --weights <numbers>",
        "one for each measure but the last (default: equal)",
        numbers,
      ),
  ),
)
  .addOption(spreadOption())
  .action(commands.extrapolate);

const onSeries = (name: keyof typeof EXAMPLES, description: string) =>
  command(name, description).argument("<file>");
const AT = "numbers or dates to predict at; may be repeated";

addWritingFlags(
  addParticleFlags(
    moving(
      addRegressionFlags(
        onSeries("regress", "predict the measure at new values of a covariate")
          .option("--at <values>", AT, repeated)
          .option("--effects", "test the covariates, and say how each moves the quantiles")
          .option("--probabilities <shares>", "the quantiles for --effects", shares)
          .option("--level <share>", "of the intervals of --effects (default: 0.05)", share),
      ),
    ),
  ),
)
  .addOption(spreadOption())
  .action(series.regress);

addWritingFlags(
  moving(
    onSeries("forecast", "predict the next measures of a series; --json adds the backtest")
      .requiredOption("--at <values>", AT, repeated)
      .option("--period <number>", "the length of a season (in days for dates)", number)
      .option(
        "--probabilities <shares>",
        "print bands for these quantiles, such as 0.5,0.99",
        shares,
      ),
  ).addOption(particlesOption()),
)
  .addOption(spreadOption())
  .action(series.forecast);

moving(addRegressionFlags(onSeries("assess", "how well regress fits a series")))
  .option("--json", "print the figures as JSON")
  .action(series.assess);

const weighing = (one: Command) => addBoundFlags(solving(addWeightFlags(one)));

weighing(
  addSeriesFlags(
    command("weights", "the weights whose barycenter best matches the first measure"),
  ).argument("<files...>"),
).action(weights);

weighing(
  onSeries("synthetic-control", "what one unit of a long table would have been without a treatment")
    .requiredOption("--unit <name>", "the column that tells the units apart")
    .requiredOption("--by <name>", "the column of times", names)
    .requiredOption("--treated <unit>", "the unit that was treated; the others are its donors")
    .requiredOption("--start <time>", "when the treatment began")
    .option("--offset", "let it differ from its control by a lasting amount (default: chosen)")
    .option("--no-offset", "do not")
    .option("--probabilities <shares>", "the quantiles whose effects to give", shares)
    .option("-o, --out <file>", "write the counterfactuals here")
    .option("--plot <file>", "draw the effects, as .svg or .png"),
).action(syntheticControl);

addWritingFlags(
  solving(
    command("project", "the nearest measure that is below a bound in convex order").arguments(
      "<measure> <bound>",
    ),
  ),
).action(commands.project);

solving(
  command(
    "distance",
    "the Wasserstein distance; with --epsilon, the root of the Sinkhorn divergence",
  )
    .arguments("<a> <b>")
    .option("--p <power>", "of the distance; 1 is the earth mover's (default: 2)", number)
    .option("--json", "print the result and its convergence as JSON"),
).action(commands.distance);

addReadingFlags(
  command("compare", "whether two samples, or two suites of benchmark tools' files, differ")
    .argument("[files...]", "the baseline and the candidate")
    .option("--baseline <files...>", "several runs, each in a file")
    .option("--candidate <files...>", "the same")
    .option("--level <share>", "the rate of false alarms", share, 0.05)
    .option("--threshold <share>", "the least relative change that matters, such as 5%", share)
    .option("--probabilities <shares>", "the quantiles to show (default: 0.5,0.9,0.99)", shares)
    .option(
      "--fail-on <verdicts>",
      `exit with ${EXIT.changed} on any of: higher or regressed, lower or improved, changed, inconclusive`,
      faults,
    )
    .option("--allow-failures", "only warn of a benchmark's failed runs")
    .addOption(new Option("--markdown", "print a table for a pull request").conflicts("json"))
    .option("--json", "print the figures as JSON")
    .option("--plot <file>", "draw the shifts, as .svg or .png")
    .option("--upper <number>", "where an open top bucket ends", numbers)
    .option("--seed <number>", "for the permutations", number)
    .addOption(new Option("--backend <name>").choices(["auto", "native", "wasm", "js"]))
    .option("--timeout <milliseconds>", "give up after this long", number)
    .option("--threads <count>", "at most this many", number),
).action(compare);

command("info", "the backend, instruction set and threads in use")
  .option("--json", "as JSON")
  .action(commands.info);

command("build", "compile the native addon, where no prebuild fits").action(commands.build);

command("worker", "serve jobs from toland/queue")
  .addOption(
    new Option("--redis <url>", "the Redis server").env("TOLAND_REDIS").makeOptionMandatory(),
  )
  .option("--name <name>", 'the queue (default: "toland")')
  .option("--threads <count>", "the thread budget", number)
  .option("--concurrency <count>", "jobs taken at a time (default: the threads)", number)
  .option(
    "--stall-milliseconds <count>",
    "silence after which a job is handed on (default: 30000)",
    number,
  )
  .action(commands.worker);

function exitCodeOf(error: unknown): number {
  if (error instanceof CommanderError) return error.exitCode === 0 ? 0 : EXIT.badInput;
  say(inFlags(messageOf(error)));
  const code = error instanceof TolandError ? error.code : undefined;
  if (code === "TIMEOUT") return EXIT.notConverged;
  if (code === "LIMIT_EXCEEDED") return EXIT.limitExceeded;
  return code === "INVALID_INPUT" ? EXIT.badInput : EXIT.failed;
}

// A reader that has seen enough, such as `head`, is no error.
process.stdout.on("error", (error: NodeJS.ErrnoException) =>
  process.exit(error.code === "EPIPE" ? 0 : exitCodeOf(error)),
);
sayWarnings();
program.parseAsync().catch((error: unknown) => (process.exitCode = exitCodeOf(error)));

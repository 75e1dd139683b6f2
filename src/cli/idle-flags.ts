// A flag acts, or it is refused. These are the reading flags that only some formats have a use for.
import { invalid } from "../errors.js";
import type { Flags } from "./flags.js";

const TEXT = /CSV|TSV|text/i;
const MONITORING = /^(?:Prometheus|OTLP)$/;
const TABLES = /^(?!Prometheus$|OTLP$|PNG$|benchmarks$)/;

/** Each flag's name, the formats that use it, and those in a word. */
const USES: [keyof Flags, string, RegExp, string][] = [
  ["sheet", "--sheet", /xlsx/, "workbooks"],
  ["invert", "--invert", /PNG/, "images"],
  ["metric", "--metric", MONITORING, "Prometheus and OTLP"],
  ["delimiter", "--delimiter", TEXT, "delimited text"],
  ["encoding", "--encoding", /CSV|TSV|text|JSON|Prometheus|OTLP|benchmarks/i, "text"],
  [
    "header",
    "--header or --no-header",
    /CSV|TSV|text|xlsx|JSON/i,
    "delimited text, workbooks and JSON",
  ],
  ["where", "--where", /^(?!PNG$|benchmarks$)/, "tables, Prometheus and OTLP"],
  ["columns", "--columns", TABLES, "tables"],
  ["mass", "--mass", TABLES, "tables"],
  ["bins", "--bins", TABLES, "tables"],
  ["quantilesAt", "--quantiles-at", TABLES, "tables"],
  ["dropMissing", "--drop-missing", TABLES, "tables"],
  ["decimal", "--decimal", TABLES, "tables"],
  ["dateOrder", "--date-order", /^(?!PNG$|OTLP$|benchmarks$)/, "tables"],
  [
    "compactDates",
    "--compact-dates or --no-compact-dates",
    /^(?!PNG$|OTLP$|benchmarks$)/,
    "tables",
  ],
];

/** Inputs may mix formats, so one that uses the flag is enough. A benchmark tool's is "benchmarks". */
export function refuseIdleFlags(flags: Flags, formats: string[]): void {
  const idle = USES.find(
    ([key, , users]) => flags[key] !== undefined && !formats.some((one) => users.test(one)),
  );
  if (idle)
    throw invalid(
      `${idle[1]} applies only to ${idle[3]}, and not to ${[...new Set(formats)].join(" or ")}`,
    );
}

// The flags of `toland compare`, and its exit code.
import { InvalidArgumentError } from "commander";
import type { SuiteVerdict, Verdict } from "../../types.js";
import { type Flags, names } from "../flags.js";
import { EXIT } from "../terminal.js";

/** A time that is higher has regressed, and so has a rate that is lower. */
const FAULTS = {
  higher: "higher",
  lower: "lower",
  changed: "changed",
  regressed: "higher",
  improved: "lower",
  inconclusive: "inconclusive",
} as const;
export type Fault = (typeof FAULTS)[keyof typeof FAULTS];

export interface CompareFlags extends Flags {
  baseline?: string[];
  candidate?: string[];
  level: number;
  threshold?: number;
  failOn?: Fault[];
  allowFailures?: boolean;
  markdown?: boolean;
}

export function faults(text: string, earlier: Fault[] = []): Fault[] {
  const given = names(text).map((name) => {
    if (Object.hasOwn(FAULTS, name)) return FAULTS[name as keyof typeof FAULTS];
    throw new InvalidArgumentError(`Allowed choices are ${Object.keys(FAULTS).join(", ")}.`);
  });
  return [...earlier, ...given];
}

export function optionsOf({
  level,
  threshold,
  probabilities,
  seed,
  backend,
  threads,
  timeout,
}: CompareFlags) {
  return { level, threshold, probabilities, seed, backend, threads, timeout };
}

/** A change with no one direction counts in both. */
export function faultsOf(verdict: Verdict | SuiteVerdict): Fault[] {
  if (verdict === "same") return [];
  return verdict === "changed" ? [verdict, "higher", "lower"] : ["changed", FAULTS[verdict]];
}

export function closeGate(
  found: Fault[],
  conclusive: boolean,
  { failOn = [] }: CompareFlags,
): void {
  const isFound = (fault: Fault) =>
    fault === "inconclusive" ? !conclusive : found.includes(fault);
  if (failOn.some(isFound)) process.exitCode = EXIT.changed;
}

import type { Metric } from "./timing.js";

/** How many times worse than the saved run a figure may be. Times are never compared. */
const ALLOWED: Partial<Record<Metric["unit"], number>> = { passes: 1.25, ratio: 1.75 };

/** One line for each regression, and for each saved figure of those units that is missing. */
export function regressions(current: Metric[], saved: Metric[], units: Metric["unit"][]): string[] {
  const compared = saved.filter(({ unit }) => units.includes(unit));
  if (compared.length === 0) return ["the saved run has nothing to compare with"];
  return compared.flatMap(({ name, unit, value }) => {
    const now = current.find((metric) => metric.name === name)?.value;
    if (now === undefined) return [`${name} was not measured`];
    return now <= value * (ALLOWED[unit] ?? Infinity)
      ? []
      : [`${name} rose from ${value} to ${now}`];
  });
}

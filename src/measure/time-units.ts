const SECONDS: Record<string, number> = {
  ns: 1e-9,
  us: 1e-6,
  µs: 1e-6,
  μs: 1e-6,
  ms: 1e-3,
  s: 1,
  min: 60,
  h: 3600,
  hr: 3600,
  day: 86_400,
  d: 86_400,
};
const LONG_NAMES: Record<string, string> = {
  nanosecond: "ns",
  microsecond: "us",
  millisecond: "ms",
  second: "s",
  sec: "s",
  minute: "min",
  hour: "h",
};

function secondsIn(unit: string): number {
  const name = unit.replace(/\/op$/, "").replace(/(?<=second|minute|hour)s$/, "");
  const short = Object.hasOwn(LONG_NAMES, name) ? LONG_NAMES[name] : name;
  return Object.hasOwn(SECONDS, short) ? SECONDS[short] : NaN;
}

/** What turns values in one unit into another: times such as "ms", or rates such as "ops/s". Else NaN. */
export function conversion(from: string, to: string): number {
  if (from === to) return 1;
  const [[what, per], [other, otherPer]] = [from, to].map((unit) => unit.split("/"));
  const ofRates = what === other && per && otherPer ? secondsIn(otherPer) / secondsIn(per) : NaN;
  return Number((secondsIn(from) / secondsIn(to) || ofRates).toPrecision(15));
}

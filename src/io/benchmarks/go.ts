// The text of `go test -bench`: a name, a count of iterations, and then pairs of a value and its unit.
import { describe } from "../../errors.js";
import { type Measured, numbersIn, type Tool } from "./tool.js";

const RESULT = /^(Benchmark(?![a-z])\S*)?[ \t]+\d+((?:[ \t]+[\d.eE+-]+ [^\s\d]\S*)+)[ \t]*$/;
const FAILURE = /^(?:(?:Benchmark\S*)?\s*--- FAIL: (\S+)|panic: |FAIL\b)/;

function read(text: string, file: string): Measured[] {
  const found: (Measured & { pack: string })[] = [];
  let [pack, last] = ["", ""];
  for (const [l, line] of text.split(/\r\n?|\n/).entries()) {
    pack = /^pkg: (\S+)/.exec(line)?.[1] ?? pack;
    // What a benchmark prints comes between its name and its figures.
    last = /^Benchmark\S*/.exec(line)?.[0] ?? last;
    const failure = FAILURE.exec(line);
    if (failure && (failure[1] || !found.some((one) => one.failure)))
      found.push({
        pack,
        name: failure.at(1) ?? "go test",
        unit: "ns",
        runs: [],
        failure: `failed at line ${l + 1}`,
      });
    const figures = last ? (RESULT.exec(line)?.[2].trim().split(/\s+/) ?? []) : [];
    for (let at = 0; at < figures.length; at += 2) {
      const [unit, value] = [figures[at + 1], Number(figures[at])];
      // That is only the time again, turned over.
      if (unit === "MB/s") continue;
      const runs = [numbersIn([value], `${file}, line ${l + 1}: ${describe(unit)}`)];
      const own = unit === "ns/op" ? { name: last, unit: "ns" } : { name: `${last} ${unit}`, unit };
      found.push({ ...own, pack, runs, better: /\/s(?:ec)?$/.test(unit) ? "higher" : undefined });
    }
  }
  const packs = new Map(found.map((one) => [one.name, one.pack]));
  const ambiguous = new Set(
    found.filter((one) => packs.get(one.name) !== one.pack).map(({ name }) => name),
  );
  return found.map((one) =>
    ambiguous.has(one.name) ? { ...one, name: `${one.pack}.${one.name}` } : one,
  );
}

export const go: Tool<string> = {
  name: "go test",
  repeats: true,
  find(text) {
    const isOwn =
      text.includes("Benchmark") &&
      /^(?:goos: \w|Benchmark\S*[ \t]+\d+[ \t]+\S+ \S+\/op\b|--- FAIL: Benchmark)/m.test(text);
    return isOwn ? (file) => read(text, file) : undefined;
  },
};

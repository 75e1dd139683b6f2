// Solves problems drawn at random, and lists those that are wrong, fail or take far longer than their
// twins: npm run bench:sweep -- FIRST LAST [MOST_POINTS]
import { configure } from "toland/sync";
import { type Draw, draw } from "./draws.js";
import type { Answer } from "./questions.js";
import { machine } from "./timing.js";

const MOST_RATIO = 10;
/** Shorter times are mostly overhead. */
const LEAST_MILLISECONDS = 50;

function timed(solve: () => Answer): Answer & { milliseconds: number } {
  const start = performance.now();
  return { ...solve(), milliseconds: performance.now() - start };
}

function faultOf(problem: Draw): string | undefined {
  const { converged, stoppedBy, residual, errors, milliseconds } = timed(() => problem.hard());
  if (!converged) return `${stoppedBy} at ${residual}`;
  const wrong = Object.entries(errors()).find(([, error]) => !(error <= 1));
  if (wrong) return `wrong by ${wrong[0]}, ${wrong[1].toPrecision(2)} times what is allowed`;
  if (milliseconds <= MOST_RATIO * LEAST_MILLISECONDS) return undefined;
  const ratio = milliseconds / timed(() => problem.friendly()).milliseconds;
  return ratio > MOST_RATIO ? `${ratio.toFixed(0)} times its twin` : undefined;
}

configure({ threads: 1 });
process.removeAllListeners("warning");
console.log(machine());
const [first = 1, last = first + 199, mostPoints = 1000] = process.argv.slice(2).map(Number);
let failures = 0;
for (let seed = first; seed <= last; seed++) {
  const problem = draw(seed, mostPoints);
  const fault = faultOf(problem);
  if (fault === undefined) continue;
  failures++;
  console.log(`${seed}: ${fault}. ${problem.description}`);
}
console.log(`${failures} of ${last - first + 1} fail`);
process.exitCode = failures > 0 ? 1 : 0;

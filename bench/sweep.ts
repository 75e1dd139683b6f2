// Solves problems drawn at random, and lists those that fail or take far longer than their twins.
// npm run bench:sweep -- FIRST LAST
import { configure, type Convergence } from "toland/sync";
import { draw } from "./draws.js";
import { machine } from "./timing.js";

const MOST_POINTS = 1000;
const MOST_RATIO = 10;
/** Shorter times are mostly overhead. */
const LEAST_MILLISECONDS = 50;

function timed(solve: () => Convergence): Convergence & { milliseconds: number } {
  const start = performance.now();
  return { ...solve(), milliseconds: performance.now() - start };
}

configure({ threads: 1 });
process.removeAllListeners("warning");
console.log(machine());
const [first = 1, last = first + 199] = process.argv.slice(2).map(Number);
let failures = 0;
for (let seed = first; seed <= last; seed++) {
  const problem = draw(seed, MOST_POINTS);
  const hard = timed(() => problem.hard());
  if (hard.converged && hard.milliseconds <= MOST_RATIO * LEAST_MILLISECONDS) continue;
  const ratio =
    hard.milliseconds / Math.max(timed(() => problem.friendly()).milliseconds, LEAST_MILLISECONDS);
  if (hard.converged && ratio <= MOST_RATIO) continue;
  failures++;
  const fault = hard.converged
    ? `${ratio.toFixed(0)} times its twin`
    : `${hard.stoppedBy} at ${hard.residual}`;
  console.log(`${seed}: ${fault}. ${problem.description}`);
}
console.log(`${failures} of ${last - first + 1} fail`);
process.exitCode = failures > 0 ? 1 : 0;

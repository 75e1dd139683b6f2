// One barycenter by toland and by POT, each judged by its exact objective.
import { setTimeout as delay } from "node:timers/promises";
import type { Curve } from "toland/plot";
import { barycenter, type Measure } from "toland/sync";
import { converged, fastest } from "../timing.js";
import type { Python } from "./python.js";

interface Reached {
  milliseconds: number;
  objective: number;
}

/** Python's threads spin for a while after their work. */
const SETTLING_MILLISECONDS = 300;
const STEPS_DRAWN = [1, 2, 4, 8, 16, undefined];
/** In percent. It keeps the lowest objective on a logarithmic axis. */
const FLOOR = 0.1;

export class BarycenterRace {
  constructor(
    private readonly python: Python,
    private readonly measures: Measure[],
    private readonly weights: number[],
  ) {}

  /** `scale` is Σ |wᵢ| W₂²/2, of which differences are shares. */
  async own(maxIterations?: number): Promise<Reached & { scale: number }> {
    const { python, measures, weights } = this;
    await delay(SETTLING_MILLISECONDS);
    const { milliseconds, result } = await fastest(
      () => barycenter(measures, weights, { maxIterations }),
      7,
      1500,
    );
    const answer = (maxIterations === undefined ? converged(result) : result).measure;
    const [objective, scale] = (
      await python.demand({ task: "barycenter", measures, weights, answer })
    ).scores;
    return { milliseconds, objective, scale };
  }

  /** After each of POT's iterations. */
  async peer(): Promise<Reached[]> {
    const { python, measures, weights } = this;
    const { scores } = await python.demand({ task: "iterates", measures, weights });
    return Array.from({ length: scores.length / 2 }, (_, k) => ({
      milliseconds: scores[2 * k],
      objective: scores[2 * k + 1],
    }));
  }

  async curves(label: string, theirs: Reached[]): Promise<Curve[]> {
    const ours = [];
    for (const steps of STEPS_DRAWN) ours.push(await this.own(steps));
    const { scale } = ours[ours.length - 1];
    const lowest = Math.min(...[...ours, ...theirs].map(({ objective }) => objective));
    return Object.entries({ toland: ours, POT: theirs }).map(([name, path]) => ({
      label: `${name} (${label})`,
      x: path.map(({ milliseconds }) => milliseconds),
      y: path.map(({ objective }) => FLOOR + (100 * (objective - lowest)) / scale),
    }));
  }
}

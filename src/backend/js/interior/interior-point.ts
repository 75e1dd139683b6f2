// The twin of native/interior/interior_point.cc, which explains the method and its constants.
import { dot, scaled } from "../../../numeric/vectors.js";
import type { Certificate, InteriorPointRequest } from "../../backend.js";
import type { Pacer } from "../pacer.js";
import { NewtonSystem } from "./newton.js";
import { moved, shortfallsOf, type Variables } from "./support.js";
import { WorkingSet } from "./working-set.js";

const REACH = 0.99;
const RADIUS = 300;
const LEAST_SHARE_OF_GAP = 0.125;
const PATIENCE = 30;

export function interiorPoint(
  request: InteriorPointRequest,
  pacer: Pacer,
): Certificate & { iterations: number } {
  const set = new WorkingSet(request.problem, request.start, request.barrier, pacer);
  let best = set.price();
  let [iterations, idle, mark] = [0, 0, Infinity];
  while (idle < PATIENCE && best.gap > request.wantedGap && iterations < request.maxIterations) {
    pacer.report(iterations++, Math.sqrt(2 * best.gap));
    const weight = dot(set.shares, set.strengths);
    const next = advance(set, weight, request, pacer);
    if (!next) break;
    set.at = next;
    const proof = set.price();
    const edges = set.support.columns.length;
    set.grow(set.complementarity(next) / weight);
    if (proof.gap < mark / 2) [idle, mark] = [0, proof.gap];
    else if (set.support.columns.length === edges) idle++;
    if (proof.gap < best.gap) best = proof;
  }
  return { ...best, iterations };
}

/** Mehrotra's predictor and corrector, refined once. There is none if rounding has spoilt it. */
function advance(
  set: WorkingSet,
  weight: number,
  { barrier, wantedGap, mostBytes }: InteriorPointRequest,
  pacer: Pacer,
): Variables | undefined {
  const { layout, support, at, shares } = set;
  const now = set.complementarity(at);
  const damping = now / weight / (RADIUS * barrier) ** 2;
  const newton = new NewtonSystem(layout, support, at, damping, mostBytes, pacer);
  const shortfalls = shortfallsOf(layout, support, at);

  const predicted = newton.step(shortfalls, scaled(at.masses, -1));
  const then = set.complementarity(moved(at, Math.min(1, longestStep(at, predicted)), predicted));
  const mu = Math.max(Math.min(then / now, 1) ** 3 * now, LEAST_SHARE_OF_GAP * wantedGap) / weight;
  const wanted = at.masses.map(
    (mass, e) => (mu * shares[e] - predicted.masses[e] * predicted.slacks[e]) / at.slacks[e] - mass,
  );
  const rough = newton.step(shortfalls, wanted);
  const left = shortfallsOf(layout, support, moved(at, 1, rough));
  const step = moved(rough, 1, newton.step(left, wanted.fill(0)));
  if (!Number.isFinite(dot(step.masses, step.slacks))) return undefined;
  return moved(at, Math.min(1, REACH * longestStep(at, step)), step);
}

function longestStep({ masses, slacks }: Variables, step: Variables): number {
  const steepest = masses.reduce(
    (most, mass, e) => Math.max(most, -step.masses[e] / mass, -step.slacks[e] / slacks[e]),
    0,
  );
  return 1 / steepest;
}

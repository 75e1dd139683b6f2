// Each call: how its arguments are read, which options it takes, and which solver it runs.
import { invalid, mustBe } from "../errors.js";
import { isList } from "../measure/checks.js";
import { outline, readWeights } from "../measure/read.js";
import { barycenter } from "../solvers/barycenter.js";
import { checkConvexOrder, projectConvexOrder } from "../solvers/convex-order.js";
import { extrapolate, extrapolationMap } from "../solvers/extrapolate.js";
import { linearizedBarycenter } from "../solvers/linearized.js";
import { regress } from "../solvers/regress.js";
import type { Session } from "../solvers/session.js";
import { divergence, transport, wasserstein } from "../solvers/transport.js";
import type { Convergence, Measure } from "../types.js";
import { type OptionRules, readParticleCount } from "./options.js";
import { readAll, type Reader } from "./reader.js";
import { readMapDefinition, readTime } from "./results.js";

export type Answer = Convergence | Convergence[];

export interface Call<Args extends unknown[] = unknown[]> extends OptionRules {
  /** How many arguments come before the options. */
  arity: number;
  /** Checks and copies the arguments. What it returns is itself valid as arguments. */
  read(reader: Reader, args: unknown[]): Args;
  run(session: Session, ...args: Args): Answer;
}

const ENTROPIC = ["epsilon", "method", "step", "plan"] as const;
const PARTICLES = [...ENTROPIC, "debias", "warmStart", "starts"] as const;

function define<Args extends unknown[]>(call: Call<Args>): Call {
  return call;
}

function readPair(...places: [string, string]) {
  return (reader: Reader, args: unknown[]): [Measure, Measure] => {
    const [a, b] = readAll(places.map((place, i) => reader.admit(args[i], place)));
    return [a, b];
  };
}

function readFamily(
  reader: Reader,
  measures: unknown,
  weights: unknown,
): [Measure[], Float64Array] {
  const all = reader.admitAll(measures, "measures");
  const checked = readWeights(weights, "weights", all.length);
  return [readAll(all), checked];
}

function readRegression(reader: Reader, args: unknown[]): [Measure, Measure[], Measure] {
  const covariates = outline(args[0], "covariates");
  const queries = outline(args[2], "queries");
  reader.limit("dimension", "covariates", covariates.dim, "covariates");
  reader.limit("queries", "queries", (reader.size.queries = queries.count));
  const measures = reader.admitAll(args[1], "measures");
  if (covariates.count !== measures.length) {
    throw invalid(
      `covariates must have one entry for each of the ${measures.length} measures, got ${covariates.count}`,
    );
  }
  if (queries.dim !== covariates.dim) {
    const got = isList(args[2]) ? args[2][0] : queries.dim;
    throw mustBe(
      "queries[0]",
      covariates.dim === 1 ? "a number" : `an array of length ${covariates.dim}`,
      got,
    );
  }
  return [covariates.read(), readAll(measures), queries.read()];
}

export const CALLS = {
  transport: define({
    arity: 2,
    takes: [...ENTROPIC, "warmStart"],
    fixes: { debias: false },
    moves: false,
    read: readPair("a", "b"),
    run: transport,
  }),
  divergence: define({
    arity: 2,
    takes: [...ENTROPIC, "warmStart"],
    fixes: { debias: true },
    moves: false,
    read: readPair("a", "b"),
    run: divergence,
  }),
  wasserstein: define({
    arity: 2,
    takes: ["plan"],
    fixes: { epsilon: 0 },
    moves: false,
    read: readPair("a", "b"),
    run: wasserstein,
  }),
  barycenter: define({
    arity: 2,
    takes: [...PARTICLES, "particles"],
    moves: true,
    read: (reader, [measures, weights]) => readFamily(reader, measures, weights),
    run: barycenter,
  }),
  quantize: define<[Measure, number]>({
    arity: 2,
    takes: PARTICLES,
    moves: true,
    read(reader, [measure, count]) {
      const one = reader.admit(measure, "measure");
      const particles = readParticleCount(count, "count", reader);
      return [one.read(), particles];
    },
    run(session, measure, count) {
      session.settings.particles = count;
      return barycenter(session, [measure], Float64Array.of(1));
    },
  }),
  linearizedBarycenter: define<[Measure, Measure[], Float64Array]>({
    arity: 3,
    takes: [...ENTROPIC, "debias"],
    moves: false,
    read(reader, [base, measures, weights]) {
      const one = reader.admit(base, "base");
      const family = readFamily(reader, measures, weights);
      return [one.read(), ...family];
    },
    run: linearizedBarycenter,
  }),
  extrapolate: define({
    arity: 3,
    takes: [...ENTROPIC, "debias", "warmStart"],
    moves: true,
    read(reader, [from, to, t]) {
      const readSources = reader.admitSources(from, "from");
      const target = reader.admit(to, "to");
      const time = readTime(t, "t");
      return [readSources(), target.read(), time];
    },
    run: extrapolate,
  }),
  extrapolationMap: define({
    arity: 3,
    takes: [],
    moves: false,
    read(reader, [from, result, points]) {
      const readSources = reader.admitSources(from, "from");
      const queries = reader.admit(points, "points");
      const definition = readMapDefinition(result, "result", reader);
      return [readSources(), definition, queries.read()];
    },
    run: extrapolationMap,
  }),
  projectConvexOrder: define({
    arity: 2,
    takes: ENTROPIC,
    fixes: { debias: false },
    moves: true,
    read: readPair("measure", "bound"),
    run: projectConvexOrder,
  }),
  checkConvexOrder: define({
    arity: 2,
    takes: ["plan"],
    fixes: { epsilon: 0, debias: false },
    moves: true,
    read: readPair("a", "b"),
    run: checkConvexOrder,
  }),
  regress: define({
    arity: 3,
    takes: [...PARTICLES, "particles", "bandwidth"],
    moves: true,
    read: readRegression,
    run: regress,
  }),
};

export type CallName = keyof typeof CALLS;

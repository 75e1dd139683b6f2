import { execFile } from "node:child_process";
import { existsSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import fc from "fast-check";
import { afterAll, expect } from "vitest";
import { loadNative } from "../../src/backend/native.js";

export const ROOT = join(import.meta.dirname, "..", "..");
/** `npm run build:wasm` builds it, and CI insists on it. */
export const hasWasm =
  Boolean(process.env.TOLAND_TEST_WASM) || existsSync(join(ROOT, "wasm/core.js"));
export const CORES = hasWasm ? ["native", "wasm"] : ["native"];
export const BACKENDS = [...CORES, "js"];
export const { addon } = loadNative();
/** Each build of the core that runs here: one for every instruction set, and the WebAssembly. */
export const coreEngines = () => [
  ...addon.instructionSets.map((simd) => ({ backend: "native", simd })),
  ...(hasWasm ? [{ backend: "wasm", simd: "simd128" }] : []),
];

fc.configureGlobal({ seed: 20261220, numRuns: 25 });

export function rowsOf({ points, dim }) {
  return Array.from({ length: points.length / dim }, (_, i) => [
    ...points.slice(i * dim, (i + 1) * dim),
  ]);
}

export function withRows(measure, change) {
  return { ...measure, points: Float64Array.from(rowsOf(measure).flatMap(change)) };
}

export const squared = (x, y) => x.reduce((sum, value, k) => sum + (value - y[k]) ** 2, 0);

/** The RMS distance between two lists of points, weighted by masses. */
export function rms(points, others, masses) {
  const dim = points.length / masses.length;
  return Math.sqrt(
    [...points].reduce(
      (sum, x, at) => sum + masses[Math.floor(at / dim)] * (x - others[at]) ** 2,
      0,
    ),
  );
}

export function expectClose(actual, expected, within) {
  expect(actual.length).toBe(expected.length);
  const worst = [...actual].reduce((most, x, i) => Math.max(most, Math.abs(x - expected[i])), 0);
  expect(worst).toBeLessThanOrEqual(within);
}

/** A sparse plan's marginals, cost and barycentric images, by plain sums. */
export function inspectPlan(plan, from, to) {
  const [x, y] = [rowsOf(from), rowsOf(to)];
  const [rows, columns] = [x.map(() => 0), y.map(() => 0)];
  const moments = x.map((row) => row.map(() => 0));
  let cost = 0;
  plan.masses.forEach((mass, p) => {
    const [i, j] = [plan.rows[p], plan.columns[p]];
    if (!(mass >= 0)) throw new Error(`the plan has the mass ${mass}`);
    rows[i] += mass;
    columns[j] += mass;
    cost += mass * squared(x[i], y[j]);
    y[j].forEach((value, k) => (moments[i][k] += mass * value));
  });
  return {
    rows,
    columns,
    cost,
    images: moments.flatMap((row, i) => row.map((value) => value / rows[i])),
  };
}

export function expectCoupling(plan, from, to, within = 1e-12) {
  const inspected = inspectPlan(plan, from, to);
  expectClose(inspected.rows, from.masses, within);
  expectClose(inspected.columns, to.masses, within);
  return inspected;
}

export function expectRefusal(call, message, code = "INVALID_INPUT") {
  expect(call).toThrow(expect.objectContaining({ name: "TolandError", code }));
  expect(call).toThrow(message);
}

/** A folder that is removed when the file's tests have ended. */
export function scratchFolder() {
  const folder = mkdtempSync(join(tmpdir(), "toland-"));
  afterAll(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

/** Runs a program to its end, whatever its exit code. */
export function run(file, args, { input = "", env = {}, cwd = ROOT, timeout = 170_000 } = {}) {
  return new Promise((resolve) => {
    const options = {
      cwd,
      env: { ...process.env, ...env },
      timeout,
      killSignal: "SIGKILL",
      maxBuffer: 1e8,
    };
    const child = execFile(file, args, options, (_, stdout, stderr) =>
      resolve({ code: child.exitCode ?? child.signalCode, stdout, stderr }),
    );
    child.stdin.on("error", () => undefined).end(input);
  });
}

export const runNode = (args, options) => run(process.execPath, args, options);

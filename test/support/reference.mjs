// Judges the cases of fixtures/reference.json. It needs no test runner, so it also runs in emulators.
const squared = (x, y) => x.reduce((sum, value, k) => sum + (value - y[k]) ** 2, 0);
const rowsOf = ({ points, dim, masses }) =>
  Array.from(masses, (_, i) => points.subarray(i * dim, (i + 1) * dim));

const ARITY = { extrapolate: 3, regress: 3 };

const rowError = (flat, rows) =>
  flat.length === rows.flat().length
    ? Math.sqrt(squared(rows.flat(), flat) / rows.length)
    : Infinity;

/** Matches nearest pairs first: an upper bound on W₂ that owes nothing to the solvers. */
function measureError(measure, expected) {
  const total = expected.masses.reduce((sum, mass) => sum + mass);
  const [left, right] = [[...measure.masses], expected.masses.map((mass) => mass / total)];
  const pairs = rowsOf(measure).flatMap((x, i) =>
    expected.points.map((y, j) => ({ cost: squared(x, y), i, j })),
  );
  let sum = 0;
  for (const { cost, i, j } of pairs.sort((p, q) => p.cost - q.cost)) {
    const mass = Math.min(left[i], right[j]);
    sum += mass > 1e-12 ? mass * cost : 0;
    left[i] -= mass;
    right[j] -= mass;
  }
  return Math.max(...left, ...right) < 1e-9 ? Math.sqrt(sum) : Infinity;
}

const ERRORS = {
  points: (result, rows) => rowError(result.measure.points, rows),
  map: (result, rows) => rowError(result.map, rows),
  measure: (result, expected) => measureError(result.measure, expected),
};

/** What is wrong with a case's result: nothing, if all is well. */
export function faultsOf(toland, { call, args, expect: expected, within }, backend) {
  const arity = ARITY[call] ?? 2;
  const [result] = [toland[call](...args.slice(0, arity), { ...args[arity], backend })].flat();
  const faults = Object.entries(expected).flatMap(([key, value]) => {
    const error = ERRORS[key]?.(result, value) ?? Math.abs(result[key] - value);
    return error <= within ? [] : `${key} is off by ${error}`;
  });
  return result.converged ? faults : [...faults, "it did not converge"];
}

import { plotForecast } from "toland/plot";
import { forecast, toQuantiles, wasserstein } from "toland/sync";
import { expect, test } from "vitest";
import { cube, moved, normals } from "../examples/lib/shapes.js";
import { expectClose, expectRefusal } from "./support/helpers.js";

const upTo = (count) => Array.from({ length: count }, (_, i) => i);
const even = (low, width) => ({ edges: [low, low + width], counts: [1] });
const endsOf = ({ curve }) => toQuantiles(curve, [0, 1]).quantiles;

test("a steady trend goes on undamped, at uneven times in any order", () => {
  const times = [7, 0, 1, 3, 4, 6, 8, 9];
  const [result] = forecast(
    times,
    times.map((time) => even(2 * time, 1 + time)),
    [11],
  );
  expectClose(endsOf(result), [22, 34], 1e-9);
  expect(result.model).toMatchObject({ isDefault: false });
  expect(result.model.shape[0]).toMatchObject({ kind: "trend", damping: 1 });
  expect(result.weights.reduce((sum, weight, i) => sum + weight * times[i], 0)).toBeCloseTo(11, 9);
});

test("the baselines of a drifting cloud in the plane", () => {
  const at = (time) => moved(cube(15, 2, 1), 1, [3 * time, 4 * time]);
  const [{ measure, backtest }] = forecast(upTo(8), upTo(8).map(at), [9], { epsilon: 0 });
  expect(wasserstein(measure, at(9)).distance).toBeLessThan(1e-2);
  expect(backtest.noChange).toBeCloseTo(10, 9);
  expect(backtest.shift).toBeCloseTo(0, 6);
});

test("seasons repeat, also where months are counted in days", () => {
  const days = upTo(40).map((month) => Date.UTC(2000, month) / 864e5);
  const at = (month) => even(Math.sin(month % 12), 2 + Math.cos(month % 12));
  const [result] = forecast(days, upTo(40).map(at), [Date.UTC(2000, 42) / 864e5], {
    period: 365.25,
  });
  expectClose(endsOf(result), at(42).edges, 1e-9);
  expect(result.model.mean[0].kind).toBe("seasonal");
});

test("noise is averaged out, and the radius covers about nine in ten errors", () => {
  const noise = normals(2);
  const measures = upTo(140).map(() => even(noise(), 5 + 0.5 * noise()));
  const results = forecast(upTo(140), measures, upTo(140).slice(40));
  const last = results.at(-1).backtest;
  // At best, averaging leaves 1/√2 of the error of "no change".
  expect(last.forecast / last.noChange).toBeLessThan(0.85);
  const covered = results.filter(
    ({ curve, radius }, q) => wasserstein(curve, measures[40 + q]).distance <= radius,
  );
  expect(covered.length).toBeGreaterThanOrEqual(82);
  expect(covered.length).toBeLessThanOrEqual(98);
});

test("it never looks ahead", () => {
  const noise = normals(3);
  const measures = upTo(20).map((time) => even(time + noise(), 3 + noise() ** 2));
  const [early] = forecast(upTo(12), measures.slice(0, 12), [12]);
  const [late] = forecast(upTo(20), measures, [12]);
  expect({
    ...late,
    weights: late.weights.slice(0, 12),
    meanWeights: late.meanWeights.slice(0, 12),
  }).toEqual(early);
});

test("a short past gets the damped default, says so, and keeps to its bounds", () => {
  const [result] = forecast([0, 1], [even(3, 4), even(0, 4)], [2], { bounds: { lower: 0 } });
  expect(result.model.isDefault).toBe(true);
  expectClose(endsOf(result), [0, 4 - 3 * result.model.mean[0].damping], 1e-12);
  expect(forecast([0, 1], [[0], [1]], [9])[0].backtest).toBeUndefined();
});

test("repeated times, and times with no past, are refused", () => {
  expectRefusal(() => forecast([0, 1, 0], [[0], [1], [2]], [2]), "times[2] repeats times[0] = 0");
  expectRefusal(() => forecast([0, 1], [[0], [1]], [2, 0]), "at[1] must be after the first time");
  expectRefusal(
    () => forecast([0, 1], [[0]], [2]),
    "times must have one entry for each of the 1 measures",
  );
});

test.each([
  [2, 1],
  [4, 3],
  [8, 6],
  [30, 2],
])("on random walks of %i measures, %i ahead, the radius and the bands hold", (known, ahead) => {
  const noise = normals(known);
  const trials = upTo(200).map(() => {
    let [low, width] = [0, 50];
    const walk = upTo(known + ahead).map(() => even((low += noise()), (width += noise())));
    const [result] = forecast(upTo(known), walk.slice(0, known), [known + ahead - 1], {
      probabilities: [0.5],
    });
    const [{ lower, upper }] = result.bands;
    const error = wasserstein(result.curve, walk.at(-1)).distance;
    return {
      error,
      radius: result.radius,
      isInBand: lower <= low + width / 2 && low + width / 2 <= upper,
    };
  });
  expect(trials.filter(({ error, radius }) => error <= radius).length).toBeGreaterThanOrEqual(168);
  expect(trials.filter(({ isInBand }) => isInBand).length).toBeGreaterThanOrEqual(168);
  const ratios = trials.map(({ error, radius }) => radius / error).sort((a, b) => a - b);
  expect(ratios[100]).toBeLessThan(known > 4 * ahead ? 4 : 12);
});

test("a median that never changed stays, while the tail grows", () => {
  const noise = normals(4);
  const measures = upTo(30).map((time) => {
    const slow = 10 + time + 3 * noise();
    return { edges: [0, 6, 20, 3000], counts: [600, 400 - slow, slow] };
  });
  const [{ bands }] = forecast(upTo(30), measures, [31], { probabilities: [0.5] });
  expectClose([bands[0].lower, bands[0].value, bands[0].upper], [5, 5, 5], 1e-6);
});

test("one known season is repeated at every horizon", () => {
  const at = (day) => even((day % 7) ** 2, 2);
  const days = upTo(16).slice(8);
  forecast(upTo(8), upTo(8).map(at), days, { period: 7 }).forEach((result, q) =>
    expectClose(endsOf(result), at(days[q]).edges, 1e-9),
  );
});

test("the size of a later measure changes nothing", () => {
  const noise = normals(5);
  const past = upTo(30).map((time) => even(Math.sin(time) + noise(), 3 + Math.cos(time)));
  const [alone, followed] = [past, [...past, cube(3000, 1, 1)]].map(
    (all) => forecast(upTo(all.length), all, [30])[0],
  );
  expect([followed.model, followed.radius]).toEqual([alone.model, alone.radius]);
});

test("the picture has each band", () => {
  const past = upTo(5).map((time) => even(time, 2));
  const svg = plotForecast(
    past.map((measure) => ({ measure })),
    forecast(upTo(5), past, [5], { probabilities: [0.5, 0.99] }),
  );
  expect([...svg.matchAll(/>(p\d+)</g)].map(([, label]) => label)).toEqual(["p50", "p99"]);
});

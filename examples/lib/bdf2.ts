// Time steps for the gradient flow of ∫V with V = ½(x₁² + 3x₂²), whose solution is known: each
// coordinate decays at its own rate.
import { extrapolate, type Measure } from "toland/sync";

const RATES = [1, 3];

function perAxis(measure: Measure, factor: (rate: number) => number): Measure {
  return { ...measure, points: measure.points.map((x, at) => x * factor(RATES[at % 2])) };
}

export const exactFlow = (start: Measure, time: number) =>
  perAxis(start, (rate) => Math.exp(-rate * time));

/** One implicit Euler step in the Wasserstein space. */
const jko = (measure: Measure, step: number) => perAxis(measure, (rate) => 1 / (1 + rate * step));

export function byEuler(start: Measure, time: number, steps: number): Measure {
  let measure = start;
  for (let done = 0; done < steps; done++) measure = jko(measure, time / steps);
  return measure;
}

/** BDF2: extrapolate the last two measures to time 4/3, then take an Euler step of ⅔ the length. */
export function byBdf2(start: Measure, time: number, steps: number): Measure {
  const step = time / steps;
  let [before, now] = [start, jko(start, step)];
  for (let done = 1; done < steps; done++) {
    const ahead = extrapolate(before, now, 4 / 3, { epsilon: 0, tolerance: 1e-5 }).measure;
    [before, now] = [now, jko(ahead, (2 / 3) * step)];
  }
  return now;
}

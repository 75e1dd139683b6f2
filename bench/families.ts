// The inputs of the benchmarks: three measures of each kind, in about the unit cube.
import { parseMeasure } from "toland/io";
import type { Measure } from "toland/sync";
import { readDataset } from "../examples/lib/datasets.js";
import {
  cube,
  equalMasses,
  mixture,
  normals,
  shape,
  uneven,
  uniforms,
} from "../examples/lib/shapes.js";
import { HARD_KINDS, type HardKind } from "./hard-families.js";

/** Samples of the places of US postal codes, in three bands of longitude, each scaled to fit. */
function postalCodes(count: number): Measure[] {
  const { points } = parseMeasure(readDataset("zipcodes.csv"), {
    columns: ["longitude", "latitude"],
  });
  const random = uniforms(1);
  return [-85, -100, -125].map((west) => {
    const sample = new Float64Array(2 * count);
    for (let kept = 0; kept < count;) {
      const at = 2 * Math.floor((random() * points.length) / 2);
      const place = [(points[at] - west) / 25, (points[at + 1] - 24.5) / 25];
      if (place.every((x) => x >= 0 && x <= 1)) sample.set(place, 2 * kept++);
    }
    return equalMasses(sample, 2);
  });
}

/** Two thin turns about the centre of the unit square. */
function spiral(count: number): Measure {
  const [uniform, normal] = [uniforms(1), normals(2)];
  const points = new Float64Array(2 * count);
  for (let i = 0; i < count; i++) {
    const along = uniform();
    const [radius, angle] = [0.05 + 0.4 * along + 0.01 * normal(), 4 * Math.PI * along];
    points.set([0.5 + radius * Math.cos(angle), 0.5 + radius * Math.sin(angle)], 2 * i);
  }
  return equalMasses(points, 2);
}

function blobs(count: number, seed: number): Measure {
  const normal = normals(seed);
  const centres = [0.25, 0.3, 0.75, 0.35, 0.5, 0.75];
  const points = new Float64Array(2 * count).map((_, at) => centres[at % 6] + 0.05 * normal());
  return equalMasses(points, 2);
}

const SEEDS = [1, 2, 3];

/** Three measures of a hard kind, or of its friendly twin. */
export function hardFamily(kind: HardKind, count: number, twin: "hard" | "friendly"): Measure[] {
  return SEEDS.map((seed) => HARD_KINDS[kind][twin](count, seed));
}

export const HARD_FAMILIES = Object.fromEntries(
  (Object.keys(HARD_KINDS) as HardKind[]).map((kind) => [
    kind,
    (count: number) => hardFamily(kind, count, "hard"),
  ]),
) as Record<HardKind, (count: number) => Measure[]>;

export const FAMILIES = {
  shapes: (count) => (["ring", "star", "cross"] as const).map((name) => shape(name, count)),
  "solid shapes": (count) =>
    (["disc", "square", "heart"] as const).map((name) => shape(name, count)),
  mixtures: (count) => SEEDS.map((seed) => mixture(count, 2, seed)),
  "uneven masses": (count) => SEEDS.map((seed) => uneven(cube(count, 2, seed), seed + 9)),
  "postal codes": postalCodes,
  "spiral and blobs": (count) => [spiral(count), blobs(count, 1), blobs(count, 2)],
  "3-D mixtures": (count) => SEEDS.map((seed) => mixture(count, 3, seed)),
  "10-D mixtures": (count) => SEEDS.map((seed) => mixture(count, 10, seed)),
  "32-D mixtures": (count) => SEEDS.map((seed) => mixture(count, 32, seed)),
  "48-D mixtures": (count) => SEEDS.map((seed) => mixture(count, 48, seed)),
  "64-D mixtures": (count) => SEEDS.map((seed) => mixture(count, 64, seed)),
  "64-D cube": (count) => SEEDS.map((seed) => cube(count, 64, seed)),
  ...HARD_FAMILIES,
} satisfies Record<string, (count: number) => Measure[]>;

export type Family = keyof typeof FAMILIES;

/** Triples of 50-point clouds. */
export function smallTriples(count: number): Measure[][] {
  return Array.from({ length: count }, (_, i) => SEEDS.map((seed) => mixture(50, 2, 3 * i + seed)));
}

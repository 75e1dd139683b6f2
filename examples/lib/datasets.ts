import { readFileSync } from "node:fs";
import { join } from "node:path";

/** The path of a file of the npm package vega-datasets. */
export function datasetPath(name: string): string {
  return join(__dirname, "..", "..", "node_modules", "vega-datasets", "data", name);
}

export function readDataset(name: string): Buffer {
  return readFileSync(datasetPath(name));
}

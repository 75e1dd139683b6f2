// What --plot draws.
import { invalid } from "../errors.js";
import { FORMATS } from "../io/options.js";
import { extensionOf, FOREIGN_EXTENSIONS, packedAsNamed } from "../io/write.js";
import { highlight } from "../plot/colors.js";
import { plotDensities, plotForecast, plotMeasures, toPng } from "../plot/index.js";
import type { Flags } from "./flags.js";
import { type Inputs, isImage } from "./inputs.js";
import type { Result } from "./results.js";

/** Blue, green, pink and light blue: those of the palette that a result's warm colours leave. */
const INPUT_COLORS = ["#0072b2", "#009e73", "#cc79a7", "#56b4e9"];

export function checkPictureName(path: string): void {
  const extension = extensionOf(path);
  const isTable = FORMATS.some((format) => format === extension);
  if (extension !== "svg" && extension !== "png" && (isTable || FOREIGN_EXTENSIONS.test(extension)))
    throw invalid(`--plot draws .svg or .png, and cannot write ${path}`);
}

function draw(inputs: Inputs, results: Result[], flags: Flags): string {
  const { measures, labels, columns, kinds, statedBounds: bounds } = inputs;
  const past = measures.map((measure, m) => ({ measure, label: labels[m] }));
  const ahead = results.map(({ measure, histogram, image, label, backtest, bands }) => ({
    measure: histogram ?? image?.() ?? measure,
    label,
    backtest,
    bands,
  }));
  const [xLabel, yLabel] = columns;
  const options =
    columns.length === 1 ? { xLabel, bounds } : { xLabel, yLabel, equalUnits: !flags.standardize };
  const isSeries = kinds.length > 0 && !kinds.includes("text");
  if (isSeries || measures.length > INPUT_COLORS.length || measures.every(isImage))
    return plotForecast(past, ahead, options);
  const layers = [
    ...past.map((layer, m) => ({ ...layer, color: INPUT_COLORS[m] })),
    ...ahead.map(({ measure, label }, r) => ({
      measure,
      label,
      color: highlight(r, ahead.length),
    })),
  ];
  return columns.length === 1 ? plotDensities(layers, options) : plotMeasures(layers, options);
}

export async function encodePicture(path: string, svg: string) {
  return packedAsNamed(path, extensionOf(path) === "png" ? await toPng(svg) : svg);
}

export function pictureFor(path: string, inputs: Inputs, results: Result[], flags: Flags) {
  return encodePicture(path, draw(inputs, results, flags));
}

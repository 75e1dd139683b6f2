// `toland/plot`: pictures of measures and of solves, as SVG text or as PNG.
export { plotComparison } from "./comparison.js";
export { plotConvergence, plotCurves } from "./curves.js";
export type { Curve } from "./curves.js";
export type { FigureOptions } from "./figure.js";
export { plotForecast } from "./forecast.js";
export type { Prediction } from "./forecast.js";
export type { Layer } from "./layers.js";
export { plotDensities } from "./line.js";
export type { LineOptions } from "./line.js";
export { plotDisplacement, plotMeasures, plotPanels } from "./measures.js";
export type { Panel, PlaneOptions } from "./measures.js";
export { toPng } from "./png.js";

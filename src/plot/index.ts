// `toland/plot`: pictures of measures and of solves, as SVG text.
export { plotConvergence, plotCurves, plotDensities } from "./curves.js";
export type { Curve } from "./curves.js";
export type { FigureOptions } from "./figure.js";
export type { Layer } from "./layers.js";
export { plotDisplacement, plotMeasures, plotPanels } from "./measures.js";
export type { Panel, PlaneOptions } from "./measures.js";

// `toland/metrics`: the histograms of monitoring tools, as { edges, counts }. It loads none of them.
export type { Counts } from "../types.js";
export { fromHdr } from "./hdr.js";
export type { HdrHistogram } from "./hdr.js";
export { fromOpenTelemetry } from "./open-telemetry.js";
export type { OpenTelemetryOptions } from "./open-telemetry.js";
export { fromPrometheus, seriesFromPrometheus } from "./prometheus.js";
export type { PrometheusOptions, PrometheusSeries } from "./prometheus.js";

// The public calls. One line here makes a call known to both entries, `batch` and the queue.
export * from "./assess.js";
export * from "./barycenter.js";
export * from "./check-convex-order.js";
export * from "./compare.js";
export * from "./distance-matrix.js";
export * from "./divergence.js";
export * from "./extrapolate.js";
export * from "./extrapolation-map.js";
export * from "./forecast.js";
export * from "./linearized-barycenter.js";
export * from "./project-convex-order.js";
export * from "./quantize.js";
export * from "./regress.js";
export * from "./sliced-wasserstein.js";
export * from "./transport.js";
export * from "./transport-map.js";
export * from "./wasserstein.js";

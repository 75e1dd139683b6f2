// The public calls. One line here makes a call known to both entries, `batch` and the queue.
export * from "./barycenter.js";
export * from "./check-convex-order.js";
export * from "./divergence.js";
export * from "./extrapolate.js";
export * from "./extrapolation-map.js";
export * from "./linearized-barycenter.js";
export * from "./project-convex-order.js";
export * from "./quantize.js";
export * from "./regress.js";
export * from "./transport.js";
export * from "./wasserstein.js";

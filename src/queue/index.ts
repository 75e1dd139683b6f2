// `toland/queue`: the solvers on many machines, through BullMQ and Redis.
export type { QueueOptions } from "./types.js";
export { connect } from "./client.js";
export type { ClientOptions, QueueClient } from "./client.js";
export { startWorker } from "./worker.js";
export type { QueueWorker, WorkerOptions } from "./worker.js";

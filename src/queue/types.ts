// These types must resolve where BullMQ is not installed.
export interface QueueOptions {
  /**
   * A `redis://` or `rediss://` URL, ioredis's options, or an ioredis `Redis` or `Cluster`. A client
   * only lends its settings, and is left as it is.
   */
  redis: string | object;
  /**
   * The largest job or result to send. Set it if Redis has a low limit, and will not tell it.
   * @default what Redis takes: about 512 MB
   */
  maxJobBytes?: number;
  /**
   * The queue's name.
   * @default "toland"
   */
  name?: string;
  /**
   * Hears of lost connections, which are retried for as long as it takes.
   * @default a process warning, at most once a minute
   */
  onError?: (error: Error) => void;
}

// Apart from bullmq.ts, so that these types resolve where BullMQ is not installed.
export interface QueueOptions {
  /** A `redis://` or `rediss://` URL, or ioredis's options. */
  redis: string | Record<string, unknown>;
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

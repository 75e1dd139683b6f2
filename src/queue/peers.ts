// BullMQ and ioredis are optional peers, so they are loaded on first use.
/* eslint-disable @typescript-eslint/no-require-imports -- Jest's default setup has no import() */
import type * as BullMq from "bullmq";
import type * as IoRedis from "ioredis";
import { messageOf } from "../errors.js";

export function loadPeers(): { bullMq: typeof BullMq; ioRedis: typeof IoRedis } {
  try {
    return {
      ioRedis: require("ioredis") as typeof IoRedis,
      bullMq: require("bullmq") as typeof BullMq,
    };
  } catch (cause) {
    throw new Error(`toland/queue needs \`npm install bullmq ioredis\`: ${messageOf(cause)}`, {
      cause,
    });
  }
}

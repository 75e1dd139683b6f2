// What every run of node-gyp here shares.
import { existsSync } from "node:fs";
import { availableParallelism } from "node:os";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";

export const root = join(dirname(fileURLToPath(import.meta.url)), "..");

/**
 * Points node-gyp at the running Node's own headers, so that it needs no network. Where Node comes
 * without them, as on Windows, node-gyp downloads them.
 * @returns {NodeJS.ProcessEnv}
 */
export function gypEnvironment() {
  const prefix = join(dirname(process.execPath), "..");
  const hasHeaders = existsSync(join(prefix, "include", "node", "node_api.h"));
  return {
    JOBS: String(Math.min(availableParallelism(), 8)),
    ...process.env,
    ...(hasHeaders ? { npm_config_nodedir: prefix } : {}),
  };
}

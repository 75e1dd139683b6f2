// `toland/workerd`: Cloudflare's runtime compiles WebAssembly only from an imported file. Import this
// once, before the first call.
// @ts-expect-error -- TypeScript has no type for such an import, and the file is built apart.
import core from "../wasm/core.wasm";
import { useModule } from "./backend/wasm/load.js";

useModule(core as object);

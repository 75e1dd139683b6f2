import js from "@eslint/js";
import { defineConfig } from "eslint/config";
import { createNodeResolver, importX } from "eslint-plugin-import-x";
import typescript from "typescript-eslint";

/** The parts of src, from the bottom up. A part imports only from those before it. */
const LAYERS = [
  ["numeric/**"],
  ["validate/**"],
  ["measure/**"],
  ["options.*"],
  ["backend/**"],
  ["solvers/session.*"],
  ["solvers/plans/**"],
  ["solvers/entropic.*", "solvers/method/**"],
  ["solvers/{line,gaussian}/**"],
  ["solvers/{exact,compare}/**"],
  ["solvers/{distance,dc}/**"],
  ["solvers/{extrapolation,statistics}/**"],
  ["solvers/barycenter/**"],
  ["problems/shared/**"],
  ["problems/{distances,barycenters,modelling,forecasting,comparing}/**"],
  ["problems/index.*"],
  ["calls/**"],
  ["{pool,queue,metrics,io,plot,cli}/**", "{index,sync,common}.*"],
].map((globs) => globs.map((glob) => `src/${glob}`));

const zones = LAYERS.slice(0, -1).map((target, height) => ({
  target,
  from: LAYERS.slice(height + 1).flat(),
  message: "Imports go down the layers listed in eslint.config.mjs.",
}));
zones.push({
  target: ["src/{pool,queue,io,plot,cli}/**"],
  from: ["src/{solvers,problems}/**"],
  message: "The outer parts reach the solvers through src/calls.",
});

export default defineConfig(
  { ignores: ["dist", "build", "build-*", "out", "wasm", ".venv"] },
  js.configs.recommended,
  {
    files: ["**/*.ts"],
    extends: [typescript.configs.strict],
  },
  {
    files: ["{src,bench,examples}/**/*.ts"],
    extends: [typescript.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
  },
  {
    // These load modules only when they are first needed, or where there are any.
    files: [
      "src/sync.ts",
      "src/pool/{call,batch}.ts",
      "src/host/files.ts",
      "src/backend/wasm/load.ts",
      "src/plot/png.ts",
    ],
    rules: { "@typescript-eslint/no-require-imports": "off" },
  },
  {
    files: ["src/**/*.ts"],
    plugins: { "import-x": importX },
    settings: {
      "import-x/extensions": [".ts"],
      "import-x/resolver-next": [createNodeResolver({ extensionAlias: { ".js": [".ts"] } })],
    },
    rules: { "import-x/no-restricted-paths": ["error", { zones }], "import-x/no-cycle": "error" },
  },
  {
    files: ["**/*.{mjs,cjs}"],
    languageOptions: { globals: { console: "readonly", process: "readonly" } },
  },
);

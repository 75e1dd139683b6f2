import { heavyArguments } from "./heavy.mjs";

const [entry, backend] = process.argv.slice(2);
const { transport } = await import(entry);
const onProgress = () => process.exit(7);
await Promise.all(
  [1, 2, 3].map(() =>
    transport(...heavyArguments({ backend, onProgress }, backend === "js" ? 3000 : 300_000)),
  ),
);

import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { toPng } from "toland/plot";

/** Writes out/NAME.svg. With PICTURES set to a folder, it writes NAME.png there instead. */
export function save(name: string, svg: string): string {
  const folder = process.env.PICTURES;
  const path = join(folder ?? "out", `${name}.${folder ? "png" : "svg"}`);
  mkdirSync(folder ?? "out", { recursive: true });
  if (folder) void toPng(svg, { scale: 1.3 }).then((png) => writeFileSync(path, png));
  else writeFileSync(path, svg);
  console.log(`Wrote ${path}`);
  return path;
}

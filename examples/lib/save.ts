import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { Resvg } from "@resvg/resvg-js";

/** Writes out/NAME.svg. With PICTURES set to a folder, it writes NAME.png there instead. */
export function save(name: string, svg: string): string {
  const folder = process.env.PICTURES;
  const path = join(folder ?? "out", `${name}.${folder ? "png" : "svg"}`);
  mkdirSync(folder ?? "out", { recursive: true });
  writeFileSync(
    path,
    folder
      ? new Resvg(svg, {
          fitTo: { mode: "zoom", value: 1.3 },
          font: { defaultFontFamily: "DejaVu Sans", sansSerifFamily: "DejaVu Sans" },
        })
          .render()
          .asPng()
      : svg,
  );
  console.log(`Wrote ${path}`);
  return path;
}

// A morph from one drawn letter to another, which goes on past its end.
import { plotPanels } from "toland/plot";
import { barycenter, toGrid } from "toland/sync";
import { save } from "./lib/save.js";

const SIDE = 48;
const shape = [SIDE, SIDE];

/** A letter C of this radius and stroke, whose gap takes this angle to each side. */
function letter(radius: number, stroke: number, gap: number) {
  const grid = Array.from({ length: SIDE ** 2 }, (_, p) => {
    const [x, y] = [Math.floor(p / SIDE) - SIDE / 2 + 0.5, (p % SIDE) - SIDE / 2 + 0.5];
    return Number(
      Math.abs(Math.hypot(x, y) - radius) < stroke / 2 && Math.abs(Math.atan2(y, x)) > gap,
    );
  });
  return { grid, shape };
}

const ends = [letter(9, 7, 0.3), letter(14, 5, 0.8)];
const panels = [0, 0.5, 1, 1.5, 2].map((t) => ({
  title: `t = ${t}`,
  layers: [
    {
      measure: toGrid(barycenter(ends, [1 - t, t]).measure, { shape }),
      color: t > 1 ? "#d55e00" : "#0072b2",
    },
  ],
}));
save("morph", plotPanels(panels, { columns: 5, width: 150, height: 150 }));

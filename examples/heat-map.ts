// The next frame of a generated heat map, in which one spot drifts and grows while another stays.
import { extrapolate, type GridInput, toGrid } from "toland/sync";
import { document, element, text } from "../src/plot/svg.js";
import { save } from "./lib/save.js";

const SIDE = 64;
const PIXEL = 3;

function frameAt(time: number): GridInput {
  const spot = (cell: number, row: number, column: number, width: number) =>
    Math.exp(
      -((Math.floor(cell / SIDE) - row) ** 2 + ((cell % SIDE) - column) ** 2) / (2 * width ** 2),
    ) /
    width ** 2;
  const grid = Array.from(
    { length: SIDE ** 2 },
    (_, cell) => spot(cell, 34 - 8 * time, 28 + 9 * time, 3 + time) + spot(cell, 50, 12, 3),
  );
  return { grid, shape: [SIDE, SIDE] };
}

const [first, second, third] = [0, 1, 2].map((time) => toGrid(frameAt(time), frameAt(time)));
const next = toGrid(extrapolate(first, second, 2).measure, second);
const byPixel = second.grid.map((mass, cell) => 2 * mass - first.grid[cell]);

const frames = {
  "frame 0": first.grid,
  "frame 1": second.grid,
  extrapolated: next.grid,
  "true frame 2": third.grid,
  "pixel by pixel": byPixel,
};
const brightest = Math.max(...first.grid);
const width = SIDE * PIXEL + 10;
const panels = Object.entries(frames).map(([title, grid], p) => {
  const cells = [...grid].map((mass, cell) =>
    Math.abs(mass) < brightest / 200
      ? ""
      : element("rect", {
          x: 10 + p * width + PIXEL * (cell % SIDE),
          y: 26 + PIXEL * Math.floor(cell / SIDE),
          width: PIXEL,
          height: PIXEL,
          fill: mass < 0 ? "#0072b2" : "#d55e00",
          "fill-opacity": Math.min(Math.abs(mass) / brightest, 1),
          "shape-rendering": "crispEdges",
        }),
  );
  const border = element("rect", {
    x: 10 + p * width,
    y: 26,
    width: width - 10,
    height: width - 10,
    fill: "none",
    stroke: "#cccccc",
  });
  return text(title, 10 + p * width, 18) + cells.join("") + border;
});
save(
  "heat-map",
  document(5 * width + 10, width + 26, "The next frame of a heat map", panels.join("")),
);

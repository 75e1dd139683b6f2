// The README's question: the world of 2005, as −1 × that of 1985 + 2 × that of 1995.
// The data is Gapminder's (CC BY 4.0), through the npm package vega-datasets.
import { parseSeries, standardize } from "toland/io";
import { plotPanels } from "toland/plot";
import { barycenter, wasserstein } from "toland/sync";
import { readDataset } from "./lib/datasets.js";
import { save } from "./lib/save.js";

const where = ["year=1985", "year=1995", "year=2005"];
const columns = ["fertility", "life_expect"];
const { measures } = parseSeries(readDataset("gapminder.json"), { by: "year", columns, where });
const [before, now, truth] = measures;
const { apply, restore } = standardize([before, now]);
const answer = restore(barycenter([apply(before), apply(now)], [-1, 2]).measure);

const [error, ofNoChange] = [answer, now].map((one) =>
  wasserstein(apply(one), apply(truth)).distance.toFixed(2),
);
console.log(`The answer is ${error} from the real 2005, and 1995 is ${ofNoChange}.`);
const panels = [
  {
    title: "Given",
    layers: [
      { measure: before, label: "1985", color: "#56b4e9" },
      { measure: now, label: "1995", color: "#0072b2" },
    ],
  },
  {
    title: "Ten years on",
    layers: [
      { measure: truth, label: "real 2005", color: "#999999" },
      { measure: answer, label: "−1 × 1985 + 2 × 1995", color: "#d55e00" },
    ],
  },
];
save(
  "decade",
  plotPanels(panels, {
    xLabel: "children per woman",
    yLabel: "life expectancy, years",
    equalUnits: false,
    width: 340,
    height: 260,
  }),
);

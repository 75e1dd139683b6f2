// Drift in real data: New York's weather in December 2015, against the three Decembers
// before. The data is NOAA's, through the npm package vega-datasets.
import { parseMeasure, standardize } from "toland/io";
import { plotComparison } from "toland/plot";
import { compare } from "toland/sync";
import { readDataset } from "./lib/datasets.js";
import { save } from "./lib/save.js";

const columns = ["precipitation", "temp_max", "temp_min", "wind"];
const weather = readDataset("weather.csv");
const december = (year: number) => {
  const where = ["location=New York", `date>=${year}-12-01`, `date<=${year}-12-31`];
  return parseMeasure(weather, { columns, where }).points;
};

// Points without masses count once each. The reference sets the units.
const reference = { points: [2012, 2013, 2014].flatMap((year) => [...december(year)]), dim: 4 };
const { apply } = standardize([reference]);
const [before, now] = [reference, { points: december(2015), dim: 4 }].map((one) => ({
  points: apply(one).points,
  dim: 4,
}));
save(
  "drift",
  plotComparison(compare(before, now), {
    columns,
    title: "December 2015 in New York",
    xLabel: "W₁, in standard deviations",
  }),
);

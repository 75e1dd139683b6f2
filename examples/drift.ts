// Drift in real data: New York's weather in December 2015, against the three Decembers
// before. The data is NOAA's, through the npm package vega-datasets.
import { parseMeasure, standardize } from "toland/io";
import { plotComparison } from "toland/plot";
import { compare, mix } from "toland/sync";
import { readDataset } from "./lib/datasets.js";
import { save } from "./lib/save.js";

const columns = ["precipitation", "temp_max", "temp_min", "wind"];
const weather = readDataset("weather.csv");
const decembers = (...years: number[]) =>
  mix(
    years.map((year) => {
      const where = ["location=New York", `date>=${year}-12-01`, `date<=${year}-12-31`];
      return parseMeasure(weather, { columns, where });
    }),
  );

// The reference sets the units.
const reference = decembers(2012, 2013, 2014);
const { apply } = standardize([reference]);
save(
  "drift",
  plotComparison(compare(apply(reference), apply(decembers(2015))), {
    columns,
    title: "December 2015 in New York",
    xLabel: "W₁, in standard deviations",
  }),
);

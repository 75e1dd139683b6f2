// What did the housing bust do to construction's unemployment, beyond what it did to every industry?
// The data is the US Bureau of Labor Statistics', through the npm package vega-datasets.
import { plotCurves } from "toland/plot";
import { syntheticControl, toQuantiles } from "toland/sync";
import { unemployment } from "./lib/panels.js";
import { save } from "./lib/save.js";

const { units, periods, samples } = unemployment();
const treated = units.indexOf("Construction");
const control = (signed: boolean) =>
  syntheticControl(samples[treated], samples.toSpliced(treated, 1), {
    start: periods.indexOf(2008),
    signed,
    offset: signed && undefined,
  });
const [signed, positive] = [true, false].map(control);
console.log(`p = ${signed.pValue.toFixed(2)}; in 2009:`, signed.effects?.at(-1));
const worstMonths = (measures: Parameters<typeof toQuantiles>[0][]) => ({
  x: periods,
  y: measures.map((one) => toQuantiles(one, [0.9]).quantiles[0]),
});
save(
  "synthetic-control",
  plotCurves(
    [
      { ...worstMonths(samples[treated]), label: "construction" },
      { ...worstMonths(signed.counterfactuals), label: "its synthetic control", dashed: true },
      {
        ...worstMonths(positive.counterfactuals),
        label: "with weights ≥ 0 and no offset",
        dashed: true,
        color: "#999999",
      },
    ],
    {
      title: "Unemployment in a year's worst months",
      xLabel: "year",
      yLabel: "p90 of the monthly rate, %",
    },
  ),
);

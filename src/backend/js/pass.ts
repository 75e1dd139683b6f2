import { RowLaw } from "../../numeric/row-law.js";
import { FULL_COVARIANCE_DIM, type PassRequest, type PassSums } from "../backend.js";
import type { Pacer } from "./pacer.js";

/** The fused log-domain pass, a row at a time. It visits every pair. */
export function pass(request: PassRequest, pacer: Pacer): PassSums {
  const { rows, columns, potential, epsilon, moments } = request;
  const { dim } = rows;
  const [rowCount, columnCount] = [rows.masses.length, columns.masses.length];
  const full = dim <= FULL_COVARIANCE_DIM;
  const covarianceSize = full ? dim * dim : dim;
  const sums: PassSums = {
    rowPotential: new Float64Array(rowCount),
    columnSums: new Float64Array(columnCount),
    means: new Float64Array(moments >= 1 ? rowCount * dim : 0),
    covariances: new Float64Array(moments === 2 ? rowCount * covarianceSize : 0),
    pairs: rowCount * columnCount,
  };
  const law = new RowLaw(columns, potential, epsilon);
  for (let j = 0; j < rowCount; j++) {
    sums.rowPotential[j] = law.setRow(rows.points, j);
    law.addTo(sums.columnSums, rows.masses[j]);
    if (moments >= 1) law.writeMean(sums.means, j * dim);
    if (moments === 2)
      law.writeCovariance(sums.means, j * dim, sums.covariances, j * covarianceSize, full);
    pacer.count(columnCount * (dim + 2));
  }
  return sums;
}

// How far an iterate is from a solution. src/numeric/residuals.ts has the same formulas.
//
// Point j of n counts with the weight ωⱼ = max(massⱼ, 1/n), so that a light point must be placed as
// well as one of average mass.
#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "geometry/box.h"
#include "geometry/cloud.h"
#include "semidual/term.h"

namespace toland {

constexpr double kEmptiestColumn = 1e-9;  // c/a

// Σᵢ ωᵢ |cᵢ/aᵢ − 1| for column sums c and masses a, each column times its importance if given.
double marginalErrorOf(const Values& columnSums, const Values& masses,
                       const Values& importances = {});

// log(c/a): Sinkhorn's update of a column's potential, in units of ε. A sum that skipped tiles
// have left at 0 gets a finite one.
inline double logRatio(double columnSum, double mass) {
  return std::log(std::max(columnSum / mass, kEmptiestColumn));
}

// log(c/a)/(c − a), the inverse of the logarithmic mean. With it as the diagonal, one step is
// exactly Sinkhorn's update.
inline double inverseLogMean(double mass, double columnSum) {
  const double sum = std::max(columnSum, kEmptiestColumn * mass);
  const double inverse = 1 / (mass + sum);
  const double u = (sum - mass) * inverse;
  // The series of artanh(u)/u, where it is good to 4e-5.
  if (std::abs(u) < 0.25) return 2 * inverse * (1 + u * u * (1.0 / 3 + u * u / 5));
  return std::log(sum / mass) / (sum - mass);
}

// gⱼ = zⱼ − t yⱼ + Σₖ weightₖ Bₖⱼ: the gradient of J in zⱼ, over the particle's mass. It is 0
// where the box holds the particle.
void writeParticleGradients(const Values& points, const Cloud& anchor, double time,
                            const std::vector<Term>& terms, const Box& box,
                            Values& particleGradients);

// The worst coordinate's √(Σⱼ ωⱼ gⱼₖ²) / sizeₖ, with ωⱼ at least 1/1024 for the worst point.
double stationarityOf(const Values& particleGradients, const Values& masses, const Values& sizes);

}  // namespace toland

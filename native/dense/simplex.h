// The transportation simplex: Dantzig, "Application of the simplex method to a transportation
// problem" (1951). Masses are perturbed against cycling as in Orden, "The transhipment problem"
// (1956).
#pragma once

#include "dense/cost_matrix.h"
#include "exact/mass_units.h"

namespace toland {

// `prices` pick the first basis. It is fastest if there are no more columns than rows.
DensePlan solveBySimplex(Context& context, const CostMatrix& costs, MassUnits units, Values prices);

}  // namespace toland

// Shortest augmenting paths: Jonker and Volgenant, "A shortest augmenting path algorithm for dense
// and sparse linear assignment problems" (1987).
#pragma once

#include "dense/cost_matrix.h"

namespace toland {

// The best matching of a square matrix, with the mass 1/n on each pair. It starts from any prices,
// and good ones leave little to do.
DensePlan solveAssignment(Context& context, const CostMatrix& costs, Values prices);

}  // namespace toland

// A few of Sinkhorn's updates in float32, with ε-scaling: Schmitzer, "Stabilized sparse scaling
// algorithms for entropy regularized transport problems" (2019).
#pragma once

#include "dense/cost_matrix.h"

namespace toland {

// Rough prices of the columns. They only decide how much is left for an exact solver to do.
Values guessPrices(Context& context, const CostMatrix& costs, const Values& rowMasses,
                   const Values& columnMasses, std::size_t& rowsScanned);

}  // namespace toland

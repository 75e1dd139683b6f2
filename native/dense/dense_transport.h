// Exact transport on a stored matrix of costs. It serves small clouds, any power of the distance,
// and many dimensions, where no tree can skip pairs.
#pragma once

#include "dense/cost_matrix.h"
#include "exact/mass_units.h"

namespace toland {

struct DenseTransport : DensePlan {
  double unit = 1;  // the distance that costs 1
  double cost = 0;
  // The cost, less a lower bound on every plan's that the prices prove on all pairs.
  double dualityGap = 0;
  double passes = 0;
};

// Minimises the plan's total cost. `prices`, if not empty, are a guess.
DenseTransport solveDensely(Context& context, PointsView rows, PointsView columns, MassUnits units,
                            Cost cost, const Values& prices = {});

}  // namespace toland

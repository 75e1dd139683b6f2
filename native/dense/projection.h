#pragma once

#include "dense/cost_matrix.h"

namespace toland {

// ⟨direction, point⟩ for all the points, for one direction after the other.
Values project(Context& context, PointsView points, PointsView directions);

}  // namespace toland

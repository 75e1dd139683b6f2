#pragma once

#include "dense/cost_matrix.h"

namespace toland {

// ⟨direction, point⟩ for all the points, for one direction after the other.
Values project(Context& context, PointsView points, PointsView directions);

// The same, in ascending order for each direction. It takes n log² n steps, in every lane at once.
Values sortedProjections(Context& context, PointsView points, PointsView directions);

// The sum of the chosen rows, counted through `first` and on through `second`.
Values sumRows(Context& context, PointsView first, PointsView second, const Indices& chosen);

}  // namespace toland

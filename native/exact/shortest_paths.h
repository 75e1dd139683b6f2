// Successive shortest paths: Edmonds and Karp, "Theoretical improvements in algorithmic efficiency
// for network flow problems" (1972).
#pragma once

#include <optional>

#include "exact/exact_transport.h"

namespace toland {

// Whether the clouds are small enough for shortest paths to beat the simplex.
bool suitsShortestPaths(const Cloud& rows, const Cloud& columns);

// Unregularised transport between small clouds, by successive shortest paths over all pairs.
// Unlike the simplex it starts from any potential, so a good guess leaves little to do. The number
// of paths has no useful bound: if it grows far beyond the usual, there is no result.
std::optional<ExactPlan> solveByShortestPaths(Context& context, const PreciseCloud& rows,
                                              const PreciseCloud& columns, const Values& guess);

}  // namespace toland

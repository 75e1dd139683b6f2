#pragma once

#include <functional>
#include <vector>

#include "geometry/cloud.h"
#include "runtime/context.h"

namespace toland {

struct Pairs {
  Indices rows;  // ascending
  Indices columns;
  Values scores;  // descending within a row
};

// How far a computed ⟨z,x⟩ − h − φ may be off, as a share of ½|z|² + ½|x|² + |h| + |φ|.
inline double scoreRounding(std::size_t dim) { return 1.2e-16 * static_cast<double>(dim + 6); }

// How far a pair truly is above its floor. The computed score must never understate that.
using Excess = std::function<double(std::size_t row, std::size_t column)>;

// For each row j, the `limit` columns with the largest ⟨zⱼ,xᵢ⟩ − hᵢ among those above floors[j].
// This one search prices the exact solvers and lists the entries of a plan. Given `excess`,
// it judges the pairs that the scores let through.
Pairs bestPairs(Context& context, const Values& rows, const Cloud& columns, const Values& potential,
                const Values& floors, std::size_t limit, const Excess& excess = {});

}  // namespace toland

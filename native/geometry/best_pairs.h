#pragma once

#include <vector>

#include "geometry/cloud.h"
#include "runtime/context.h"

namespace toland {

struct Pairs {
  Indices rows;  // ascending
  Indices columns;
  Values scores;  // descending within a row
};

// For each row j, the `limit` columns with the largest ⟨zⱼ,xᵢ⟩ − hᵢ among those above floors[j].
// This one search prices the exact solvers and lists the entries of a plan.
Pairs bestPairs(Context& context, const Values& rows, const Cloud& columns, const Values& potential,
                const Values& floors, std::size_t limit);

}  // namespace toland

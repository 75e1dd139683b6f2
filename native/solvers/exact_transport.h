#pragma once

#include "geometry/cloud.h"
#include "runtime/context.h"

namespace toland {

struct ExactPlan {
  Indices rows;
  Indices columns;
  Values masses;
  Values potential;  // h, with ⟨zⱼ,xᵢ⟩ − hᵢ largest over i wherever the plan has mass
  std::size_t rounds = 0;
};

// Unregularised transport: the network simplex on a sparse support, which grows by pricing until
// no pair at all lowers the cost. `guess`, a potential h, picks the first support. Small
// clouds go by shortest paths instead.
ExactPlan solveExactTransport(Context& context, const Cloud& rows, const Cloud& columns,
                              const Values& guess);

}  // namespace toland

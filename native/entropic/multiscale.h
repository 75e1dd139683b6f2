// ε-scaling, from coarse to fine: Schmitzer, "Stabilized sparse scaling algorithms for entropy
// regularized transport problems" (2019).
//
// Minimises the semi-dual J at ε through the stages 4ᵏε, …, 4ε, ε. Each stage merges the clouds
// down to its blur, and starts from the last one's solution.
#pragma once

#include "entropic/entropic.h"

namespace toland {

// The default method: from the guess if it is near, else through coarser clouds at larger ε.
Solution solveCoarseToFine(Context& context, const Problem& problem);

}  // namespace toland

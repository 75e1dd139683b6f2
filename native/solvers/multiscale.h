#pragma once

#include "solvers/entropic.h"

namespace toland {

// The default method: from the guess if it is near, else through coarser clouds at larger ε.
Solution solveCoarseToFine(Context& context, const Problem& problem);

}  // namespace toland

#pragma once

#include "solvers/entropic.h"

namespace toland {

// The published scheme: one Sinkhorn iteration, then one gradient step of fixed length on Z.
Solution solveBySista(Context& context, const Problem& problem);

}  // namespace toland

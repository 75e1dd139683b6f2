#pragma once

#include "solvers/entropic.h"

namespace toland {

// The symmetric transport of a cloud to itself, by averaged Sinkhorn updates.
Solution solveSelfTransport(Context& context, const Problem& problem);

}  // namespace toland

#pragma once

#include "geometry/cloud.h"
#include "runtime/context.h"

namespace toland {

// Factors a positive semidefinite matrix as LLᵀ, in place. Row i of its lower triangle is stored
// from column firsts[i] ≤ i to the diagonal, after row i − 1.
//
// The diagonal receives 1/Lᵢᵢ, or 0 where a pivot vanishes: that unknown is then held at 0.
void factorEnvelope(Context& context, const Indices& firsts, Values& entries);

}  // namespace toland

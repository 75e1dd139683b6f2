// Once the potentials are fixed, each particle has a small convex problem of its own:
//
//   minimise ½|z|² − t⟨z,y⟩ + Σₖ weightₖ φₖ(z) over the box.
//
// Solving it takes the particle's mass out of the question, so a light one is placed as well as a
// heavy one. It also keeps a particle on the ridge between distant columns, where a step of a few ε
// would throw it from one to the other.
#pragma once

#include <vector>

#include "geometry/box.h"
#include "geometry/cloud.h"
#include "runtime/context.h"
#include "semidual/term.h"

namespace toland {

// Moves every particle until it is a small part of a blur from its optimum. `request` gives ε and
// the slack of the passes. Returns the work done, in passes for each term.
double settleParticles(Context& context, const Cloud& anchor, double time,
                       const std::vector<Term>& terms, const Box& box, PassRequest request,
                       Values& points);

}  // namespace toland

// SISTA, as in Gallouët, Natale and Todeschi, "Toland duality and particle approximations for
// signed Wasserstein barycenters".
#pragma once

#include "entropic/entropic.h"

namespace toland {

// The published scheme: one Sinkhorn iteration, then one gradient step of fixed length on Z:
//
//   hₖᵢ ← hₖᵢ + ε log(cₖᵢ/aₖᵢ),    Z ← Z − τ(Z − tY + (t−1) Σ λₖBₖ).
Solution solveBySista(Context& context, const Problem& problem);

}  // namespace toland

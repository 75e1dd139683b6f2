#pragma once

#include "interior/weak_transport.h"

namespace toland {

// A dual point, plans with exactly the right marginals, and the duality gap between the two.
struct Certificate : PrimalDual {
  double gap = HUGE_VAL;
};

// Rounds the plans onto their marginals. With R = tY − (t−1) Σ λₖ bary(πₖ), the gap is then
//
//   ½‖Z − R‖² + (t−1) Σ λₖ Σ πₖⱼᵢ (φₖⱼ + hₖᵢ − ⟨zⱼ,xₖᵢ⟩),
//
// a sum of terms ≥ 0 that loses nothing to cancellation. With a box, R gives way to its nearest
// point P there, and ⟨Z − P, P − R⟩ ≥ 0 joins the sum. Z must lie in the box, the plans
// must be listed by ascending row, and `rowPotentials`
// must be the c-transforms φ of h over all pairs.
Certificate certify(const WeakTransport& problem, PrimalDual rough,
                    const std::vector<Values>& rowPotentials);

}  // namespace toland

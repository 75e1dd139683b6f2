// Why no input costs much more than under the plain update.
//
// The plain update minimises J in one block after the other: Sinkhorn's update of each h, and then
// each particle on its own. From a point with the column sums c and the particle gradients g, the
// first lowers J by at least Gₕ, and the second would by at least G_z:
//
//   Gₕ = ε Σₖ weightₖ Σᵢ (aᵢ − cᵢ)²/2max(aᵢ,cᵢ) ≥ ε Σₖ weightₖ ‖a − c‖₁²/4,
//   G_z = what a projected gradient step of length 1/L gains, for the Lipschitz constant L of g.
//
// Both are known without a further pass. An accelerated step stands only if it gains a fixed share
// of Gₕ + G_z, and else the plain update is taken. That leaves G_z = 0. So at least every second
// iteration gains that share, and each takes a bounded number of passes. The plain method's bounds
// on its iterations use nothing but this gain, and therefore hold here up to a constant factor:
//
//   Altschuler, Weed and Rigollet, "Near-linear time approximation algorithms for optimal transport
//   via Sinkhorn iteration" (2017); Beck, "On the convergence of alternating minimization" (2015).
//
// The proof ends where J's change is lost in its noise. There the trapezoid rule on the gradients
// stands for the change. J cannot see very light points, so a step may also lower the residual.
#pragma once

#include "semidual/semidual.h"

namespace toland {

// Judges the steps from one iterate.
class Safeguard {
 public:
  // Keeps references to its arguments.
  Safeguard(const SemiDual& objective, const Iterate& here);

  // The least fall of J that lets a step stand.
  [[nodiscard]] double demand() const { return demand_; }
  [[nodiscard]] double fallTo(const Iterate& next) const;
  [[nodiscard]] bool admits(const Iterate& next) const;

 private:
  [[nodiscard]] bool isLostInNoise(const Iterate& next) const;

  const Iterate& here_;
  double demand_;
};

}  // namespace toland

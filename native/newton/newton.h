// Newton's method on a sparse sample of the plan: Tang, Shavlovsky, Rahmanian, Tardini,
// Thekumparampil, Xiao and Ying, "Accelerating Sinkhorn algorithm with sparse Newton iterations"
// (2024). The damping is Levenberg and Marquardt's.
#pragma once

#include "minimize/accelerator.h"
#include "newton/newton_step.h"

namespace toland {

// Damped Newton on the potentials, with each particle solved for. An iteration costs several of
// L-BFGS, but neither the range of the masses nor the stiffness of the plans slows it down.
//
// J weighs each point by its mass, and so cannot see a light one. The damping therefore follows the
// mean of |log(cᵢ/aᵢ)|, in which all columns count alike.
class Newton final : public Accelerator {
 public:
  Newton(Context& context, SemiDual& objective);

  void evaluate(Iterate& point) override { evaluate(point, Sampling::kEntries); }
  bool isNear(const Iterate& here) override;
  bool step(const Iterate& here, const Safeguard& safeguard, Iterate& next) override;

 private:
  void evaluate(Iterate& point, Sampling sampling);
  void sampleMoreDensely();

  Context& context_;
  SemiDual& objective_;
  NewtonStep equations_;
  Values direction_;  // uphill: steps go against it
  double damping_;
  bool keepsHessian_ = false;  // for the next step

  // Of the last evaluation.
  double logError_ = 0;
  bool isSampled_ = false;
};

}  // namespace toland

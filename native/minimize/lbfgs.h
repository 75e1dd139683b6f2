// L-BFGS on the semi-dual: Cuturi and Peyré, "Semidual regularized optimal transport" (2018).
// Bounds are kept as in Bertsekas, "Projected Newton methods for optimization problems with simple
// constraints" (1982).
#pragma once

#include "minimize/accelerator.h"
#include "minimize/secants.h"

namespace toland {

// Steps x ← x − length·H⁻¹∇J, where H is the objective's preconditioner with the last secants.
class Lbfgs final : public Accelerator {
 public:
  Lbfgs(Context& context, SemiDual& objective);

  void evaluate(Iterate& point) override;
  bool isNear(const Iterate& here) override;
  bool step(const Iterate& here, const Safeguard& safeguard, Iterate& next) override;

 private:
  Sampling nextSampling();
  void findDirection(const Iterate& here);

  Context& context_;
  SemiDual& objective_;
  Secants secants_;
  Values direction_;  // uphill: steps go against it
  bool isFactored_ = false;
  double sinceFactor_ = 0;
};

}  // namespace toland

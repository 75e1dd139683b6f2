// Solves (H + D)u = c − a, for the Hessian H of hessian.h and a damping D.
//
// Exponentials follow their tangents for only a few ε, so D holds the step back, in proportion to
// each column's error. Its links between neighbouring columns leave smooth steps nearly free.
#pragma once

#include <vector>

#include "minimize/hessian.h"
#include "precond/laplacian.h"

namespace toland {

class NewtonStep {
 public:
  // Keeps references to its arguments.
  NewtonStep(Context& context, const std::vector<Term>& terms, double epsilon, bool moves);

  // The step in (Z, h₁ … h_K) from the terms' last passes, which must have sampled their plans.
  // `particleGradients` is empty where Z stays. The equations hold up to the share `accuracy`.
  // Unless the sample `isFresh`, the last Hessian serves again.
  void find(const Values& particleGradients, const std::vector<bool>& held, double damping,
            double accuracy, bool isFresh, Values& step);

 private:
  void damp(double damping);
  void apply(const Values& u, Values& lost);
  void precondition(Values& v);
  [[nodiscard]] bool isEven() const;
  [[nodiscard]] double dot(const Values& x, const Values& y) const;
  // Both stop once the squared residual is within `goal`.
  void minimizeEnergy(double goal);
  void minimizeResidual(double goal);

  Context& context_;
  const std::vector<Term>& terms_;
  double epsilon_;
  Hessian hessian_;
  LaplacianFactor factor_;
  std::size_t directionsUsed_ = 0;  // by the last step

  // By column.
  Values diagonal_;  // max(c, a)
  Values grounds_;   // the diagonal of D
  Values scales_;    // √ω/max(c, a): residuals count relative to their column's mass
  Values residual_;
  Values u_;
  Values smooth_;
  std::vector<Link> neighbourLinks_;
  std::vector<Values> directions_;
  std::vector<Values> effects_;  // orthonormal
};

}  // namespace toland

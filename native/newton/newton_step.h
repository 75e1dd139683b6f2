// Solves (H + D)u = c − a, for the Hessian H of hessian.h and a damping D.
//
// Exponentials follow their tangents for only a few ε, so D holds the step back, in proportion to
// each column's error. Its links between neighbouring columns leave smooth steps nearly free.
// D also acts as a friction, so that an error well within the tolerance is left where it is.
#pragma once

#include <vector>

#include "newton/hessian.h"
#include "precond/laplacian.h"
#include "semidual/semidual.h"

namespace toland {

class NewtonStep {
 public:
  // Keeps references to its arguments.
  NewtonStep(Context& context, const SemiDual& objective);

  // Takes H from the objective's last evaluation, which must have sampled its entries.
  void assemble() { hessian_.assemble(objective_.held()); }

  // The uphill step in (Z, h₁ … h_K) at the objective's last evaluation.
  void solve(double damping, Values& step);

 private:
  void damp(double damping);
  void factor();
  void carryMissedColumns();
  void apply(const Values& u, Values& lost);
  void precondition(Values& v);
  [[nodiscard]] bool isEven() const;
  // Both stop once the squared residual is within `goal`.
  void minimizeEnergy(double goal);
  void minimizeResidual(double goal);

  Context& context_;
  const SemiDual& objective_;
  const std::vector<Term>& terms_;
  Hessian hessian_;
  LaplacianFactor factor_;

  // By column.
  Values diagonal_;  // max(c, a)
  Values grounds_;   // the diagonal of D
  Values scales_;    // √ω/max(c, a): residuals count relative to their column's mass
  Values residual_;
  Values u_;  // the step in h, in units of ε
  Values smooth_;
  std::vector<Link> neighbourLinks_;
  std::vector<Values> directions_;
  std::vector<Values> effects_;  // orthonormal
};

}  // namespace toland

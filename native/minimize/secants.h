// The limited-memory BFGS estimate of an inverse Hessian: Nocedal, "Updating quasi-Newton matrices
// with limited storage" (1980).
#pragma once

#include <functional>
#include <vector>

#include "runtime/context.h"
#include "semidual/semidual.h"

namespace toland {

// The last few steps, with the change of the gradient along each.
class Secants {
 public:
  using Preconditioner = std::function<void(Values&)>;

  Secants(Context& context, std::size_t memory) : context_(context), ring_(memory) {}

  void add(const Iterate& from, const Iterate& to);
  void clear() { stored_ = 0; }

  // v ← H⁻¹v, where H is the preconditioner's Hessian, corrected to fit the secants.
  void solve(Values& v, const Preconditioner& precondition);

 private:
  struct Secant {
    std::vector<Rough> step;
    std::vector<Rough> change;
    double inverseCurvature = 0;
    double alpha = 0;
  };

  Secant& secant(std::size_t age);

  Context& context_;
  std::vector<Secant> ring_;
  std::size_t newest_ = 0;
  std::size_t stored_ = 0;
};

}  // namespace toland

#pragma once

#include <vector>

#include "runtime/context.h"
#include "semidual/semidual.h"

namespace toland {

// Minimises the semi-dual J by steps x ← x − length·H∇J. H is the limited-memory BFGS estimate of
// the inverse Hessian, built on the objective's preconditioner at the current point.
class Lbfgs {
 public:
  // Evaluates the objective where it stands.
  Lbfgs(Context& context, SemiDual& objective);

  // gᵀH⁻¹g: about the mean squared distance that the plans have yet to move.
  double decrement();

  // Iterates until the objective is within its tolerances, which it returns; or until the budget is
  // spent, or `patience` iterations have not halved the error. The objective's last evaluation is
  // then at the best point reached.
  bool minimize(const Tolerances& tolerances, std::size_t patience, Budget& budget);

 private:
  struct Secant {
    Values step;
    Values change;  // of the gradient
    double inverseCurvature = 0;
    double alpha = 0;
  };

  [[nodiscard]] double dot(const Values& x, const Values& y) const;
  double addThenDot(double factor, const Values& x, const Values& z);
  Secant& secant(std::size_t age);
  void findDirection();
  bool search(bool sampleLinks);
  void accept(double value);

  Context& context_;
  SemiDual& objective_;
  Values x_;
  Values gradient_;
  bool factored_;
  double value_;
  Values direction_;  // uphill: steps go against it
  Values trial_;
  Values trialGradient_;
  std::vector<Secant> secants_;  // a ring
  std::size_t newest_ = 0;
  std::size_t stored_ = 0;
};

}  // namespace toland

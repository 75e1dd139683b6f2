#pragma once

#include "minimize/newton_step.h"
#include "semidual/semidual.h"

namespace toland {

// Damped Newton on the potentials, with each particle solved for. An iteration costs several of
// L-BFGS, but neither the range of the masses nor the stiffness of the plans slows it down.
//
// J weighs each point by its mass, and so cannot see a light one. Steps are therefore also judged
// by the mean of |log(cᵢ/aᵢ)|, in which all columns count alike.
class Newton {
 public:
  // Evaluates the objective where it stands.
  Newton(Context& context, SemiDual& objective);

  [[nodiscard]] double logError() const { return meanLog_; }

  // Iterates until the objective is within its tolerances, which it returns; or until the budget is
  // spent, or `patience` iterations have not halved the error. The objective's last evaluation is
  // then at the point reached.
  bool minimize(const Tolerances& tolerances, std::size_t patience, Budget& budget);

 private:
  double evaluate(Values& x, Sampling sampling);
  void balanceColumns(Values& x) const;
  void step(double accuracy);

  Context& context_;
  SemiDual& objective_;
  NewtonStep steps_;
  Values x_;
  Values gradient_;
  Values step_;
  Values trial_;
  double damping_ = 1;
  bool keepsSample_ = false;

  // Of the last evaluation.
  double meanLog_ = 0;
  double worstLog_ = 0;
  bool isSampled_ = false;
  double value_;
};

}  // namespace toland

#pragma once

#include <algorithm>
#include <deque>
#include <vector>

#include "entropic/entropic.h"
#include "minimize/minimizer.h"
#include "semidual/implicit_plan.h"

namespace toland {

// The share of mass that a pass may skip. Reported errors include it.
inline double slackFor(double tolerance) { return std::min(tolerance, 0.1) / 20; }

// Reads a plan's value and cost off the sums of its last pass, which must include the means.
Plan describePlan(const Cloud& rows, const Values& points, const Cloud& target,
                  const PassSums& sums, const Values& columnSums, const Values& potential);

// A problem at one resolution, with its current iterate.
class Level {
 public:
  // Keeps references to its arguments. Starts from Z = Y and h = 0.
  Level(Context& context, const Problem& problem, const Cloud& rows,
        const std::vector<Cloud>& targets);

  // Solves at one ε.
  Outcome solve(double epsilon, Tolerances tolerances, Start start, Method& method, Budget& budget);

  // Whether solve() leaves the means to a last evaluate().
  bool defersMeans();

  // Whether the last evaluation ran in float32.
  [[nodiscard]] bool isRounded() const;
  void forbidSingle() { allowsSingle_ = false; }
  [[nodiscard]] bool isWithin(const Tolerances& tolerances) const;

  // One pass in float64 for each target, at the current iterate.
  void evaluate(double epsilon, double slack, Moments moments);

  // The result at the last evaluation, which must have had the means.
  [[nodiscard]] Solution solution() const;

  [[nodiscard]] Values particleGradients() const;
  [[nodiscard]] double stationarity() const;
  [[nodiscard]] double passes() const;
  [[nodiscard]] const Cloud& rows() const { return rows_; }
  [[nodiscard]] const ImplicitPlan& plan(std::size_t k) const { return plans_[k]; }
  [[nodiscard]] Values& points() { return points_; }
  [[nodiscard]] std::vector<Values>& potentials() { return potentials_; }

 private:
  [[nodiscard]] bool moves() const { return problem_.moves(); }
  bool tightenLightPlans(const SemiDual::Settings& settings, double tolerance, Method method,
                         Budget& budget);

  Context& context_;
  const Problem& problem_;
  const Cloud& rows_;
  bool allowsSingle_;
  std::deque<ImplicitPlan> plans_;
  Values points_;
  std::vector<Values> potentials_;
  std::vector<Term> terms_;
};

}  // namespace toland

#pragma once

#include <algorithm>
#include <deque>
#include <vector>

#include "solvers/coupling.h"
#include "solvers/entropic.h"
#include "solvers/lbfgs.h"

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

  // Solves at one ε. With `onlyIfNear`, returns false instead if the iterate is a poor start.
  bool solve(double epsilon, double tolerance, double stationarityTolerance, Budget& budget,
             bool onlyIfNear = false);

  // One pass for each target at the current iterate.
  void evaluate(double epsilon, double slack, Moments moments);

  // The result at the last evaluation, which must have had the means.
  [[nodiscard]] Solution solution() const;

  [[nodiscard]] double stationarity() const;
  [[nodiscard]] double passes() const;
  [[nodiscard]] const Cloud& rows() const { return rows_; }
  [[nodiscard]] const Coupling& coupling(std::size_t k) const { return couplings_[k]; }
  [[nodiscard]] Values& points() { return points_; }
  [[nodiscard]] std::vector<Values>& potentials() { return potentials_; }

 private:
  [[nodiscard]] bool moves() const { return problem_.time > 0; }
  void tightenLightPlans(const SemiDual::Settings& settings, double tolerance, Budget& budget);

  Context& context_;
  const Problem& problem_;
  const Cloud& rows_;
  std::deque<Coupling> couplings_;
  Values points_;
  std::vector<Values> potentials_;
};

}  // namespace toland
